// Finds two paths between the same routers that do not fail together. Any thread may call it.
#pragma once

#include "control/paths/shortest_paths.hpp"

namespace pcycle {

/// Returns the pair of link-disjoint paths that shares the fewest routers, and of those the
/// cheapest pair (Suurballe's problem). The cheaper path is first. It returns nothing if a bridge
/// lies between the two routers.
std::optional<std::array<Path, 2>> disjoint_paths(const Graph& graph, RouterId from, RouterId to);

}  // namespace pcycle
