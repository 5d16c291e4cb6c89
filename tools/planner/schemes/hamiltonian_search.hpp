// Looks for cycles through every router of one two-connected part of a network.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

struct HamiltonianCycles {
    std::vector<Cycle> cycles;
    /// If no cycle was found, this is true when none exists, and false when time ran out.
    bool is_proven = false;
};

/// Once it has one cycle it looks for others, but only for a fixed number of steps.
HamiltonianCycles find_hamiltonian_cycles(const Graph& graph, const std::vector<LinkId>& block,
                                          Time deadline);

}  // namespace pcycle
