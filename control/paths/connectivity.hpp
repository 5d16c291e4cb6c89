// Which routers can reach which, and which links lie on a common cycle. Any thread.
#pragma once

#include "control/paths/graph.hpp"

namespace pcycle {

/// For each router, a number that it shares with just those that it reaches without the `failed`
/// links.
std::vector<RouterId> components(const Graph& graph, std::span<const LinkId> failed = {});

/// The biconnected components, each as its links in rising order. A bridge is one by itself.
std::vector<std::vector<LinkId>> blocks(const Graph& graph);

}  // namespace pcycle
