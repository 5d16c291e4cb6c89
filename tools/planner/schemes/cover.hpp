// For schemes that choose their cycles first: giving each need its ways on them.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

/// Each need that has no way yet takes the cycle on which its ways are shortest, if any meets it.
void assign_shortest(const Problem& problem, Protection& protection);

/// Each need that still has none gets a cycle, closed from its shortest detour. Returns how many
/// cycles that added.
std::size_t close_the_rest(const Problem& problem, Protection& protection);

/// A closed walk through the routers, never through `avoided`, that passes as few routers and links
/// twice as it can find. The routers are two or more, and connected without `avoided`.
Cycle walk_through(const Graph& graph, const std::vector<RouterId>& routers,
                   std::optional<RouterId> avoided = {});

}  // namespace pcycle
