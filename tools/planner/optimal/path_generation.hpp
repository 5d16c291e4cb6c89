// Solves a LoadProgram exactly for the best that any detours can do when traffic may be split
// freely. It generates paths as the linear program needs them (column generation).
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
    /// For the balanced objective, this is the capacity that the shares need added to each link.
    std::vector<double> capacity_to_add{};
};

/// The search starts from the shortest detours, and from any paths in `start`.
PathOptimum generate_paths(const Problem& problem, Objective objective, const Budget& budget,
                           const Shares& start = {});

}  // namespace pcycle
