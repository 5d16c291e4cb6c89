// Finds which routers can reach which, and which links lie on a common cycle. Any thread may call
// it.
#pragma once

#include "control/paths/graph.hpp"

namespace pcycle {

/// Returns a component number for each router. Two routers have the same number if they can reach
/// each other without the `failed` links.
std::vector<RouterId> components(const Graph& graph, std::span<const LinkId> failed = {});

/// Returns the biconnected components, each as its links in rising order. A bridge is a component
/// by itself.
std::vector<std::vector<LinkId>> blocks(const Graph& graph);

}  // namespace pcycle
