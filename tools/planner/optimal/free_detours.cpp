#include "tools/planner/optimal/free_detours.hpp"

#include <fmt/core.h>

#include "tools/planner/optimal/path_prices.hpp"

namespace pcycle {
namespace {

constexpr unsigned iterations_per_round = 25;
constexpr unsigned rounds_per_bound = 4;
constexpr unsigned max_search_rounds = 300;

constexpr double close_gap = 0.002;
/// In a large network, the cycles are not kept waiting for the last of the gap.
constexpr double wide_gap = 0.008;

using Progress = std::function<void(std::string_view)>;

class FreeDetourSearch {
public:
    FreeDetourSearch(const Problem& problem, SpareProgram& program, const Budget& budget,
                     double accepted_gap, Progress show_progress)
        : problem_(problem),
          accepted_gap_(accepted_gap),
          show_progress_(std::move(show_progress)),
          program_(program),
          budget_(budget),
          prices_(program),
          best_{program.solution(), program.measure()} {}

    FreeOptimum run() {
        // This trace of a cost keeps paths from wandering where capacity is free.
        program_.set_length_cost(1e-4);
        for (unsigned round = 1; !budget_.is_over(); ++round) {
            // Soft rounds give the steadier prices, and stiff ones the tighter plan.
            program_.set_stiffness(round % rounds_per_bound == 1 ? 1 : 0.3);
            program_.iterate(iterations_per_round);
            keep_if_better();
            if (round % rounds_per_bound == 0) {
                program_.forget_unused();
                raise_bound();
                show_progress();
                best_.is_finished = is_close_to_bound() || round == max_search_rounds;
                if (best_.is_finished) break;
            }
            add_paths(round % 2 == 0 ? 0.03 : 0.3);
        }
        return std::move(best_);
    }

private:
    bool is_close_to_bound() const {
        return best_.outcome.value - best_.lower_bound <= accepted_gap_ * best_.outcome.spare;
    }

    void keep_if_better() {
        const SpareOutcome outcome = program_.measure();
        if (!is_better(outcome, best_.outcome)) return;
        best_.outcome = outcome;
        best_.choices = program_.solution();
    }

    /// Most arcs cost nothing for the first bit of traffic, though they have hardly any room. So
    /// paths are priced for taking on a real `share` of the request.
    void add_paths(double share) {
        for (DetourRequestId id = 0; id < problem_.requests.size() && !budget_.is_over(); ++id) {
            if (program_.traffic(id) == 0) continue;
            prices_.look_at(id);
            const std::optional<Path> path = prices_.better_path(share);
            if (!path) continue;
            program_.add(id, *path);
            program_.balance(id);
        }
    }

    void raise_bound() {
        program_.average_prices();
        double least_costs = 0;
        for (DetourRequestId id = 0; id < problem_.requests.size(); ++id) {
            if (budget_.is_over()) return;
            if (program_.traffic(id) == 0) continue;
            prices_.look_at(id);
            const auto [cost, path] = prices_.least_averaged_cost();
            least_costs += cost;
            if (path) program_.add(id, *path);
        }
        best_.lower_bound = std::max(best_.lower_bound, program_.lower_bound(least_costs));
    }

    void show_progress() const {
        show_progress_(
            fmt::format("choosing detours: {}", describe_gap(best_.outcome, best_.lower_bound)));
    }

    const Problem& problem_;
    double accepted_gap_;
    Progress show_progress_;
    SpareProgram& program_;
    const Budget& budget_;
    PathPrices prices_;
    FreeOptimum best_;
};

}  // namespace

bool is_better(const SpareOutcome& one, const SpareOutcome& other) {
    return std::tuple(!one.fits, !one.keeps_mean_delay, one.value) <
           std::tuple(!other.fits, !other.keeps_mean_delay, other.value);
}

double bound_on_spare(const SpareOutcome& outcome, double lower_bound) {
    return std::clamp(lower_bound - (outcome.value - outcome.spare), 0.0, outcome.spare);
}

std::string describe_gap(const SpareOutcome& outcome, double lower_bound) {
    const double bound = bound_on_spare(outcome, lower_bound);
    return fmt::format(
        "spare {:.6g}, lower bound {:.6g}{}", outcome.spare, bound,
        bound > 0 ? fmt::format(", gap {:.1f}%", 100 * (outcome.spare / bound - 1)) : "");
}

FreeOptimum find_free_detours(const Problem& problem, SpareProgram& program, const Budget& budget) {
    return FreeDetourSearch(problem, program, budget, is_large(problem) ? wide_gap : close_gap,
                            problem.options.show_progress)
        .run();
}

std::future<double> tighten_bound(const Problem& problem, const SpareProgram& program,
                                  const Budget& budget) {
    auto copy = std::make_shared<SpareProgram>(program.copy_for(budget));
    return std::async(std::launch::async, [&problem, &budget, copy] {
        return FreeDetourSearch(problem, *copy, budget, close_gap, [](std::string_view) {})
            .run()
            .lower_bound;
    });
}

}  // namespace pcycle
