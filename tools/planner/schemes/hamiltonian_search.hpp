// Looks for cycles through every router of one two-connected part of a network.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

struct HamiltonianCycles {
    std::vector<Cycle> cycles;
    /// If no cycle was found, this is true when none exists, and false when the search gave up.
    bool is_proven = false;
};

/// One unit of work is a look at one arc. This many take a few seconds.
inline constexpr std::uint64_t hamiltonian_search_work = 1'000'000'000;

/// The search gives up at the deadline. If that is `never`, it gives up after `max_work` instead,
/// so that its result is the same on any machine. Once it has one cycle it looks for others, but
/// only for a fixed number of steps.
HamiltonianCycles find_hamiltonian_cycles(const Graph& graph, const std::vector<LinkId>& block,
                                          Time deadline,
                                          std::uint64_t max_work = hamiltonian_search_work);

}  // namespace pcycle
