// Finds the working paths of the demands that do not simply follow the shortest-path tree: those
// that are split over equal-cost paths, and those that are pinned.
#pragma once

#include "control/paths/shortest_paths.hpp"

namespace pcycle {

/// Lists the shortest paths from any router to one destination.
class EqualCostPaths {
public:
    /// The graph must outlive this object.
    EqualCostPaths(const Graph& graph, const Tree& tree);

    /// Returns all the router's shortest paths. If there are more than `limits::equal_cost_paths`,
    /// it returns that many, taken at even steps from the list of all.
    std::vector<Path> from(RouterId router) const;

private:
    const Graph& graph_;
    /// For each router, these hold the arcs that begin a shortest path, and the number of such
    /// paths, which can be too great for an integer.
    std::vector<std::vector<Arc>> first_arcs_;
    std::vector<double> counts_;
};

/// Returns the path through these routers, each a neighbour of the last. Of parallel links it takes
/// the cheapest.
Path path_through(const Graph& graph, std::span<const RouterId> routers);

}  // namespace pcycle
