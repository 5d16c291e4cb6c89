#include "tools/planner/added_delay.hpp"

namespace pcycle {
namespace {

class WorstCaseFinder {
public:
    WorstCaseFinder(const Problem& problem, const Protection& protection)
        : problem_(problem),
          protection_(protection),
          moved_(problem, protection),
          failures_of_(problem.graph.links()) {
        for (std::size_t id = 0; id < problem.failures.size(); ++id) {
            for (const LinkId link : problem.failures[id].links) failures_of_[link].push_back(id);
        }
        for (DetourRequestId id = 0; id < problem.requests.size(); ++id)
            slowest_.push_back(slowest_path({id}));
    }

    std::vector<WorstCase> find() {
        std::map<std::pair<RouterId, RouterId>, WorstCase> cases;
        problem_.routing.for_each_local_path(problem_.graph, [&](const Path& path, double rate) {
            const RouterId from = problem_.graph.tail(path.front());
            const RouterId to = problem_.graph.head(path.back());
            WorstCase& worst = cases.try_emplace({from, to}, WorstCase{from, to}).first->second;
            worst.rate += rate;
            worst.working_delay = std::max(worst.working_delay, problem_.delays.of(path));
            follow(path, worst);
        });
        std::vector<WorstCase> list;
        list.reserve(cases.size());
        for (const auto& [ends, worst] : cases) list.push_back(worst);
        std::ranges::stable_sort(list, std::greater(), [](const WorstCase& worst) {
            return std::pair(worst.lost_under.has_value(), worst.added_delay);
        });
        return list;
    }

private:
    double slowest_path(const Move& move) const {
        double most = 0;
        for (const DetourPath& way : protection_.detours[move.request].paths)
            most = std::max(most, moved_.added_delay(move, way));
        return most;
    }

    void follow(const Path& path, WorstCase& worst) const {
        const std::vector<std::optional<double>>& plain = problem_.routing.plain_rates[worst.to];
        bool is_plain = !plain.empty();
        // A risk group may cut the path more than once. This holds, for each, the delay that it has
        // added so far and the position at which the traffic is back on its path.
        std::map<std::size_t, std::pair<double, std::size_t>> by_risk;
        const auto suffer = [&](std::size_t failure, std::optional<double> delay) {
            if (!delay) {
                worst.lost_under = worst.lost_under.value_or(failure);
            } else if (!worst.slowest_under || *delay > worst.added_delay) {
                worst.slowest_under = failure;
                worst.added_delay = *delay;
            }
        };
        for (std::size_t i = 0; i < path.size(); ++i) {
            is_plain = is_plain && plain[problem_.graph.tail(path[i])];
            const std::optional<DetourRequestId> request =
                request_in_use(problem_, protection_, std::span(path).subspan(i));
            const bool skips_router = request && problem_.requests[*request].around;
            std::optional<double> delay;
            if (request)
                delay = is_plain ? slowest_path({*request, 0, worst.to}) : slowest_[*request];
            for (const std::size_t failure : failures_of_[link_of(path[i])]) {
                if (problem_.failures[failure].risk.empty()) {
                    suffer(failure, delay);
                } else if (auto& [so_far, back_at] = by_risk[failure]; i >= back_at) {
                    back_at = i + (skips_router ? 2 : 1);
                    suffer(failure, delay ? std::optional(so_far += *delay) : std::nullopt);
                }
            }
            if (problem_.options.protects_routers() && i + 1 < path.size())
                suffer(problem_.graph.head(path[i]), skips_router ? delay : std::nullopt);
        }
    }

    const Problem& problem_;
    const Protection& protection_;
    const MovedTraffic moved_;
    /// Holds the failures that cut each link, and the most that each request's detour adds.
    std::vector<std::vector<std::size_t>> failures_of_;
    std::vector<double> slowest_;
};

}  // namespace

AddedDelay measure_added_delay(const Problem& problem, const Protection& protection) {
    const MovedTraffic moved(problem, protection);
    DelayTally tally;
    for (const Failure& failure : problem.failures) {
        for (const Move& move : moved.under(failure)) {
            for (const DetourPath& way : protection.detours[move.request].paths)
                tally.add(moved.added_delay(move, way), move.rate * way.share);
        }
    }
    return tally.result();
}

std::vector<WorstCase> find_worst_cases(const Problem& problem, const Protection& protection) {
    return WorstCaseFinder(problem, protection).find();
}

}  // namespace pcycle
