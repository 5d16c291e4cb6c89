#include "tools/planner/optimal/path_generation.hpp"

#include <fmt/core.h>

#include <set>

namespace pcycle {
namespace {

constexpr double accepted_gap = 0.002;
constexpr double min_share = 0.002;

class PathGenerator {
public:
    PathGenerator(const Problem& problem, Objective objective)
        : problem_(problem),
          program_(problem, objective, problem.requests.size()),
          known_(problem.requests.size()) {
        best_.shares.resize(problem.requests.size());
        for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
            if (!problem.requests[id].can_be_met() || program_.rate(id) == 0) continue;
            best_.shares[id][problem.requests[id].shortest] = 1;
            add(id, problem.requests[id].shortest);
        }
    }

    PathOptimum run(const Budget& budget) {
        if (choices_.empty()) return {best_.shares, 0, 0, true};
        while (!best_.is_finished && program_.solve(LoadProgram::Method::primal, budget)) {
            keep_solution();
            const std::size_t before = choices_.size();
            // No plan gains more than if each request could move to its cheapest path at these
            // prices.
            double bound = best_.value;
            for (DetourRequestId id = 0; id < problem_.requests.size(); ++id) {
                if (budget.is_over()) return best_;
                if (!known_[id].empty()) bound -= price(id);
            }
            best_.lower_bound = std::max(best_.lower_bound, bound);
            best_.is_finished =
                choices_.size() == before || best_.value <= best_.lower_bound * (1 + accepted_gap);
            problem_.options.show_progress(fmt::format(
                "{} detours tried: best {:.6g}, lower bound {:.6g}", before,
                best_.value * program_.ratio_unit(), best_.lower_bound * program_.ratio_unit()));
        }
        return best_;
    }

private:
    void add(DetourRequestId id, const Path& path) {
        const auto [kept, is_new] = known_[id].insert(path);
        if (!is_new) return;
        choices_.push_back({id, &*kept});
        program_.add_choice(id, {&choices_.back(), 1});
    }

    /// Adds the request's best new path, and returns the most that any path could gain.
    double price(DetourRequestId id) {
        const std::vector<double> prices = program_.arc_prices(id);
        const auto gain_of = [&](const Path& path) {
            double gain = program_.unit_price(id);
            for (const Arc arc : path) gain -= prices[arc];
            return gain;
        };
        const double worthwhile = 1e-8 * best_.value;
        const Path cheapest =
            *problem_.cheapest_detour(problem_.requests[id], [&](Arc arc) { return prices[arc]; });
        if (gain_of(cheapest) <= worthwhile) return std::max(0.0, gain_of(cheapest));

        // Most arcs have no price, though they have no free capacity either. Preferring a path that
        // has some saves many rounds.
        const std::vector<double> shortage = program_.shortage(id);
        const double nudge = gain_of(cheapest) / 20;
        const Path roomy = *problem_.cheapest_detour(problem_.requests[id], [&](Arc arc) {
            return prices[arc] + nudge * (0.05 + shortage[arc]);
        });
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
        for (auto& shares : best_.shares) tidy(shares);
    }

    const Problem& problem_;
    LoadProgram program_;
    std::vector<std::set<Path>> known_;
    std::vector<Placement> choices_;
    PathOptimum best_;
};

}  // namespace

PathOptimum generate_paths(const Problem& problem, Objective objective, const Budget& budget) {
    return PathGenerator(problem, objective).run(budget);
}

void tidy(std::map<Path, double>& shares) {
    std::erase_if(shares, [](const auto& each) { return each.second < min_share; });
    while (shares.size() > limits::bypass_paths)
        shares.erase(
            std::ranges::min_element(shares, {}, [](const auto& each) { return each.second; }));
    double sum = 0;
    for (const auto& [path, share] : shares) sum += share;
    for (auto& [path, share] : shares) share /= sum;
}

}  // namespace pcycle
