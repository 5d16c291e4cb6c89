// Two paths between the same routers that do not fail together. Any thread.
#pragma once

#include "control/paths/shortest_paths.hpp"

namespace pcycle {

/// The pair with no link in common that shares the fewest routers, and then costs least in all
/// (Suurballe's problem). The cheaper one is first. Nothing if a bridge lies between the two.
std::optional<std::array<Path, 2>> disjoint_paths(const Graph& graph, RouterId from, RouterId to);

}  // namespace pcycle
