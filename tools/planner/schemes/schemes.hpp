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

}  // namespace pcycle
