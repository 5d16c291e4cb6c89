// The cycles that the oversubscription program chooses among.
#pragma once

#include "tools/planner/optimal/path_generation.hpp"

namespace pcycle {

struct Candidates {
    std::vector<Cycle> cycles;
    /// Whether these are all the simple cycles that there are.
    bool are_all = false;
};

/// Every simple cycle if there are few. Otherwise a selection: those that the best free detours
/// close, areas of all sizes, and Hamiltonian cycles.
Candidates candidate_cycles(const Problem& problem, const Shares& free_detours,
                            const Budget& budget);

}  // namespace pcycle
