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

struct PathTerms {
    /// The search starts from these paths, which must allow a plan within the limits. If there are
    /// none, it starts from the shortest detours.
    std::vector<std::set<Path>> start{};
    /// These are the milliseconds that each request's detour may add, and that all may add on
    /// average. If the list is empty, the problem's own limit holds.
    std::vector<double> max_delay{};
    double max_mean_delay = impassable;
};

PathOptimum generate_paths(const Problem& problem, Objective objective, const Budget& budget,
                           const PathTerms& terms = {});

}  // namespace pcycle
