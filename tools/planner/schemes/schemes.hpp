// The protection schemes. Each takes the problem and returns cycles and detours.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

/// The scheme that the problem's options name. Throws InputError if it has no plan to offer.
Protection protect(const Problem& problem);

/// RFC 4090 facility backup: the shortest bypass for each need, with labels of its own.
Protection protect_by_frr(const Problem& problem);
/// The same routes, each closed into a cycle (FRRPC in Cao and Rouskas, 2012).
Protection protect_by_frr_cycles(const Problem& problem);
/// One cycle through all the routers of each two-connected part.
Protection protect_by_hamiltonian(const Problem& problem);
/// A cycle through each of the network's areas, and through as many more as it takes.
Protection protect_by_areas(const Problem& problem);
/// A cycle round each router.
Protection protect_by_encircling(const Problem& problem);
/// The network file's cycles.
Protection protect_by_given_cycles(const Problem& problem);

/// The cycles of areas of up to `size` routers, which meet every need that `given` do not.
std::vector<Cycle> grow_areas(const Problem& problem, std::size_t size,
                              const std::vector<Cycle>& given = {});

}  // namespace pcycle
