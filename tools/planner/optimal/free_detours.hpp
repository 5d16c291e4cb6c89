// Finds the least spare capacity when traffic may be split freely over any detours, and a lower
// bound on it. Each detour closes a cycle with the links that it protects, so cycles can do just as
// well, and no plan can do better.
#pragma once

#include <future>

#include "tools/planner/optimal/spare_program.hpp"

namespace pcycle {

struct FreeOptimum {
    Choices choices;
    SpareOutcome outcome;
    /// This bounds the outcome's value.
    double lower_bound = 0;
    /// This is false if the budget ended the search.
    bool is_finished = false;
};

/// Starts from the program's choices, and adds paths as their prices call for them (column
/// generation).
FreeOptimum find_free_detours(const Problem& problem, SpareProgram& program, const Budget& budget);

/// Goes on with that search on a copy of the program, in another thread, and yields its lower
/// bound. No other thread may use the budget meanwhile.
std::future<double> tighten_bound(const Problem& problem, const SpareProgram& program,
                                  const Budget& budget);

/// Returns whether the first outcome is the better: it keeps more of the limits, or costs less.
bool is_better(const SpareOutcome& one, const SpareOutcome& other);

/// Turns a lower bound on the value into one on the spare capacity of any plan that exceeds the
/// capacities by no more than this outcome does.
double bound_on_spare(const SpareOutcome& outcome, double lower_bound);
std::string describe_gap(const SpareOutcome& outcome, double lower_bound);

}  // namespace pcycle
