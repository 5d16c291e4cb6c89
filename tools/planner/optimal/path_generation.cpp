#include "tools/planner/optimal/path_generation.hpp"

#include <fmt/core.h>

#include <numeric>
#include <set>

#include "tools/planner/detour_search.hpp"

namespace pcycle {
namespace {

constexpr double accepted_gap = 0.002;

/// Leaves out shares too small to be worth a label, and makes the rest add up to 1.
void tidy(std::map<Path, double>& shares, double min_share) {
    std::erase_if(shares, [&](const auto& each) { return each.second < min_share; });
    while (shares.size() > limits::bypass_paths)
        shares.erase(
            std::ranges::min_element(shares, {}, [](const auto& each) { return each.second; }));
    double sum = 0;
    for (const auto& [path, share] : shares) sum += share;
    for (auto& [path, share] : shares) share /= sum;
}

class PathGenerator {
public:
    PathGenerator(const Problem& problem, Objective objective, const Budget& budget,
                  const PathTerms& terms)
        : problem_(problem),
          budget_(budget),
          terms_(terms),
          fits_capacities_(objective == Objective::balanced),
          program_(problem, objective, problem.requests.size()),
          search_(problem),
          known_(problem.requests.size()) {
        best_.shares.resize(problem.requests.size());
        if (terms.max_mean_delay != impassable) program_.limit_mean_delay(terms.max_mean_delay);
        for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
            if (!problem.requests[id].can_be_met() || program_.rate(id) == 0) continue;
            for (const Path& path :
                 terms.start.empty() ? std::set{problem.requests[id].shortest} : terms.start[id])
                add(id, path);
            best_.shares[id][*known_[id].begin()] = 1;
        }
    }

    PathOptimum run() {
        if (choices_.empty() && !fits_capacities_) return {best_.shares, 0, 0, true};
        while (!best_.is_finished && program_.solve(LoadProgram::Method::primal, budget_)) {
            keep_solution();
            const std::size_t before = choices_.size();
            // No plan gains more than if each request could move to its cheapest path at these
            // prices.
            double bound = best_.value;
            for (DetourRequestId id = 0; id < problem_.requests.size(); ++id) {
                if (budget_.is_over()) return best_;
                if (!known_[id].empty()) bound -= price(id);
            }
            best_.lower_bound = std::max(best_.lower_bound, bound);
            best_.is_finished =
                choices_.size() == before ||
                (!fits_capacities_ && best_.value <= best_.lower_bound * (1 + accepted_gap));
            show_progress(before);
        }
        return best_;
    }

private:
    void show_progress(std::size_t tried) const {
        const std::string state =
            fits_capacities_ ? fmt::format("{:.6g} of capacity to add",
                                           std::accumulate(best_.capacity_to_add.begin(),
                                                           best_.capacity_to_add.end(), 0.0))
                             : fmt::format("best {:.6g}, lower bound {:.6g}",
                                           best_.value * program_.ratio_unit(),
                                           best_.lower_bound * program_.ratio_unit());
        problem_.options.show_progress(fmt::format("{} detours tried: {}", tried, state));
    }

    void add(DetourRequestId id, const Path& path) {
        const auto [kept, is_new] = known_[id].insert(path);
        if (!is_new) return;
        choices_.push_back({id, &*kept});
        program_.add_choice(id, {&choices_.back(), 1});
    }

    Path cheapest_path(DetourRequestId id, const ArcCost& cost) {
        const double max_delay =
            terms_.max_delay.empty() ? problem_.max_delay() : terms_.max_delay[id];
        Path path =
            search_.cheapest(problem_.requests[id], cost, {max_delay, program_.delay_price(id)})
                .value_or(*known_[id].begin());
        budget_.spend(20 * search_.take_work() + problem_.graph.arcs());
        return path;
    }

    /// Adds the request's best new path, and returns the most that any path could gain.
    double price(DetourRequestId id) {
        const std::vector<double> prices = program_.arc_prices(id);
        const auto gain_of = [&](const Path& path) {
            double gain =
                program_.unit_price(id) -
                program_.delay_price(id) * problem_.added_delay(problem_.requests[id], path);
            for (const Arc arc : path) gain -= prices[arc];
            return gain;
        };
        const double worthwhile = (fits_capacities_ ? 1e-11 : 1e-8) * best_.value;
        const Path cheapest = cheapest_path(id, [&](Arc arc) { return prices[arc]; });
        if (gain_of(cheapest) <= worthwhile) return std::max(0.0, gain_of(cheapest));

        // Most arcs have no price, though they have no free capacity either. Preferring a path that
        // has some saves many rounds.
        const std::vector<double> shortage = program_.shortage(id);
        const double nudge = gain_of(cheapest) / 20;
        const Path roomy = cheapest_path(
            id, [&](Arc arc) { return prices[arc] + nudge * (0.05 + shortage[arc]); });
        add(id, gain_of(roomy) > worthwhile && !known_[id].contains(roomy) ? roomy : cheapest);
        return gain_of(cheapest);
    }

    void keep_solution() {
        best_.value = program_.value();
        for (auto& shares : best_.shares) shares.clear();
        for (ChoiceId choice = 0; choice < choices_.size(); ++choice) {
            if (program_.share(choice) > 0)
                best_.shares[choices_[choice].request][*choices_[choice].path] =
                    program_.share(choice);
        }
        // Capacities may fit so tightly that the smallest shares matter.
        for (auto& shares : best_.shares) tidy(shares, fits_capacities_ ? 2e-5 : 0.002);
        best_.capacity_to_add.clear();
        for (LinkId link = 0; fits_capacities_ && link < problem_.graph.links(); ++link)
            best_.capacity_to_add.push_back(program_.capacity_to_add(link));
    }

    const Problem& problem_;
    const Budget& budget_;
    const PathTerms& terms_;
    bool fits_capacities_;
    LoadProgram program_;
    DetourSearch search_;
    std::vector<std::set<Path>> known_;
    std::vector<Placement> choices_;
    PathOptimum best_;
};

}  // namespace

PathOptimum generate_paths(const Problem& problem, Objective objective, const Budget& budget,
                           const PathTerms& terms) {
    return PathGenerator(problem, objective, budget, terms).run();
}

}  // namespace pcycle
