// Declares the protection schemes. Each takes the problem and returns cycles and detours.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

/// Runs the scheme that the problem's options name. Throws InputError if it has no plan to offer.
Protection protect(const Problem& problem);

/// Gives each request its shortest bypass, with labels of its own (RFC 4090 facility backup).
Protection protect_by_frr(const Problem& problem);
/// Closes each shortest bypass into a cycle (FRRPC in Cao and Rouskas, 2012).
Protection protect_by_frr_cycles(const Problem& problem);
/// Uses one cycle through all the routers of each two-connected part.
Protection protect_by_hamiltonian(const Problem& problem);
/// Uses a cycle through each of the network's areas, and grows more areas as needed.
Protection protect_by_areas(const Problem& problem);
/// Uses a cycle round each router, through its neighbours.
Protection protect_by_encircling(const Problem& problem);
/// Uses only the cycles that the network file lists.
Protection protect_by_given_cycles(const Problem& problem);

/// Grows areas of up to `size` routers, and returns their cycles. These meet the requests that the
/// `given` cycles do not.
std::vector<Cycle> grow_areas(const Problem& problem, std::size_t size,
                              const std::vector<Cycle>& given = {});

}  // namespace pcycle
