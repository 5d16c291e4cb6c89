// Lays free detours on few cycles. The cycles that the free optimum closes number thousands, but
// each also has paths for many other requests, so most can go.
#pragma once

#include "tools/planner/optimal/free_detours.hpp"

namespace pcycle {

struct CycleGoal {
    /// The search looks for the fewest labels at which the program's value is at most this.
    double max_value = 0;
    /// To get down to `max_labels`, it may let the value rise to `max_value_for_labels`.
    std::size_t max_labels = SIZE_MAX;
    double max_value_for_labels = 0;
};

struct CyclePlan {
    Protection protection;
    SpareOutcome outcome;
    /// This is false if the budget ended the search.
    bool is_finished = false;
};

/// Returns a plan that keeps every limit which `optimum` keeps.
CyclePlan lay_on_cycles(const Problem& problem, const SpareLimits& limits, SpareProgram& program,
                        const FreeOptimum& optimum, const CycleGoal& goal, const Budget& budget);

}  // namespace pcycle
