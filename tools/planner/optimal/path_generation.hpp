// The best that any detours can do, split freely, found by generating paths as they are needed.
//
// Each path closes a cycle with the link that it protects, so cycles can do just as well, and no
// plan can do better.
#pragma once

#include "tools/planner/optimal/load_program.hpp"

namespace pcycle {

/// By need: paths, with their shares. Empty for a need that moves no traffic.
using Shares = std::vector<std::map<Path, double>>;

struct PathOptimum {
    Shares shares;
    /// Oversubscription is in LoadProgram::ratio_unit.
    double value = impassable;
    double lower_bound = 0;
    /// False if the budget ended the search.
    bool is_finished = false;
};

PathOptimum generate_paths(const Problem& problem, Objective objective, const Budget& budget);

/// Leaves out shares too small to be worth a label, and makes the rest add up to 1.
void tidy(std::map<Path, double>& shares);

}  // namespace pcycle
