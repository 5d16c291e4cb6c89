// Where plain IP leaves a cycle: Stamatelakis and Grover's rule, applied ahead of time.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

/// The hops along the way to the first router whose route to `egress` is cheaper than the point of
/// local repair's, and stays clear of what failed. At the latest, that is the merge point.
std::size_t hops_to_exit(const Problem& problem, const DetourRequest& need, const Way& way,
                         RouterId egress);

/// The arcs that such a packet takes and would not have taken: to its exit, and from there until it
/// meets its working path again.
Path detour_of_plain_ip(const Problem& problem, const DetourRequest& need, const Way& way,
                        RouterId egress);

}  // namespace pcycle
