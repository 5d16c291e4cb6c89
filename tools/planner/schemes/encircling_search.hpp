// Finds short cycles through given routers that stay clear of one other router.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

/// Returns one or more closed walks of equal length through the routers, never through `avoided`.
/// Where a simple cycle exists, which is one that passes no router twice, they are simple cycles
/// with the fewest hops. The search is bounded by its work, not by the clock, and settles for
/// walk_through() where that runs out. There must be two routers or more, connected without
/// `avoided`.
std::vector<Cycle> encircling_cycles(const Graph& graph, const std::vector<RouterId>& routers,
                                     RouterId avoided);

}  // namespace pcycle
