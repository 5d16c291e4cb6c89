// Gives each detour request its paths on the cycles, for schemes that choose their cycles first.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

/// Each request that has no path yet takes the cycle on which its paths are shortest, if any cycle
/// meets it.
void assign_shortest(const Problem& problem, Protection& protection);

/// Each request that still has no path gets a cycle, closed from its shortest detour. Returns how
/// many cycles that added.
std::size_t close_the_rest(const Problem& problem, Protection& protection);

/// Returns a closed walk through the routers, never through `avoided`, that repeats as few routers
/// and links as it can. There must be two routers or more, connected without `avoided`.
Cycle walk_through(const Graph& graph, const std::vector<RouterId>& routers,
                   std::optional<RouterId> avoided = {});

}  // namespace pcycle
