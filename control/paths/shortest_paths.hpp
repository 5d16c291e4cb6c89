// Finds shortest paths by Dijkstra's algorithm. Among equally cheap paths it takes the one with the
// fewest hops, and the result depends on nothing but the graph. Any thread may call it.
#pragma once

#include <functional>
#include <limits>
#include <optional>

#include "control/paths/graph.hpp"

namespace pcycle {

inline constexpr double impassable = std::numeric_limits<double>::infinity();

/// Returns the cost of taking an arc, which is 0 or more, or `impassable`.
using ArcCost = std::function<double(Arc)>;

/// A tree holds every router's shortest path to one destination.
struct Tree {
    /// This is each router's first arc. It is `no_arc` at the destination, and where there is no
    /// path.
    std::vector<Arc> next;
    std::vector<double> distance;
    /// This lists the routers that have a path, nearest first.
    std::vector<RouterId> order;

    bool reaches(RouterId router) const { return distance[router] != impassable; }
    Path path_from(const Graph& graph, RouterId router) const;
};

/// The search stops early once it has the path from `only_from`.
Tree tree_towards(const Graph& graph, RouterId destination, const ArcCost& cost,
                  std::optional<RouterId> only_from = {});

/// Returns the tree for the links' own costs. LSPs and router labels follow these trees, and a
/// router works out from its map where a router label leads, so no release may break their ties
/// differently.
Tree plain_tree_towards(const Graph& graph, RouterId destination);

/// Returns the path from the tree's destination to the cheapest of `targets`, and on a tie to the
/// last of those. The path runs against the tree's arcs, so the tree must have been built with
/// the cost of each arc's opposite.
std::optional<Path> path_to_cheapest(const Graph& graph, const Tree& tree,
                                     std::span<const RouterId> targets);

/// Returns the cheapest path of at most `max_hops` between two different routers.
std::optional<Path> shortest_path(const Graph& graph, RouterId from, RouterId to,
                                  const ArcCost& cost, std::size_t max_hops = SIZE_MAX);

}  // namespace pcycle
