// Works out where plain IP leaves a protection cycle. It applies the rule of Stamatelakis and
// Grover ahead of time, so that a router only has to count hops.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

/// Returns the number of hops along `way` to the first router whose route to `egress` avoids the
/// failure and is cheaper than the route of the point of local repair, and keeps within any limit
/// on delay. At the latest, that is the merge point.
std::size_t hops_to_exit(const Problem& problem, const DetourRequest& request,
                         const DetourPath& way, RouterId egress);

/// Returns the arcs that a plain IP packet takes only because of the failure: those to its exit
/// from the cycle, and those from there until it meets its working path again.
Path detour_of_plain_ip(const Problem& problem, const DetourRequest& request, const DetourPath& way,
                        RouterId egress);

}  // namespace pcycle
