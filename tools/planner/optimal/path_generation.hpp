// Finds the best that any detours can do when traffic may be split freely. It generates paths as
// the linear program needs them (column generation).
//
// Each path closes a cycle with the link that it protects, so cycles can do just as well, and no
// plan can do better.
#pragma once

#include "tools/planner/optimal/load_program.hpp"

namespace pcycle {

/// Holds the paths of each detour request with their shares. A request that moves no traffic has
/// none.
using Shares = std::vector<std::map<Path, double>>;

struct PathOptimum {
    Shares shares;
    /// An oversubscription is given in multiples of LoadProgram::ratio_unit.
    double value = impassable;
    double lower_bound = 0;
    /// This is false if the budget ended the search.
    bool is_finished = false;
};

PathOptimum generate_paths(const Problem& problem, Objective objective, const Budget& budget);

/// Leaves out shares too small to be worth a label, and makes the rest add up to 1.
void tidy(std::map<Path, double>& shares);

}  // namespace pcycle
