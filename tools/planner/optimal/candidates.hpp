// Lists the cycles that the oversubscription program chooses among.
#pragma once

#include "tools/planner/optimal/path_generation.hpp"

namespace pcycle {

struct Candidates {
    std::vector<Cycle> cycles;
    /// This is true if the candidates are all the simple cycles of the network.
    bool are_all = false;
};

/// Returns every simple cycle if there are few. Otherwise it returns a selection: the cycles closed
/// from the best unconstrained detours, those of areas of all sizes, and Hamiltonian cycles.
Candidates candidate_cycles(const Problem& problem, const Shares& free_detours,
                            const Budget& budget);

}  // namespace pcycle
