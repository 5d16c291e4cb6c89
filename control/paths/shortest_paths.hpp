// Dijkstra's algorithm. Among equally cheap paths it takes the one with the fewest hops, and the
// result depends on nothing but the graph. Any thread.
#pragma once

#include <functional>
#include <limits>
#include <optional>

#include "control/paths/graph.hpp"

namespace pcycle {

inline constexpr double impassable = std::numeric_limits<double>::infinity();

/// The cost of taking an arc: 0 or more, or `impassable`.
using ArcCost = std::function<double(Arc)>;

/// Every router's way to one destination.
struct Tree {
    /// `no_arc` at the destination, and where there is no way.
    std::vector<Arc> next;
    std::vector<double> distance;
    /// The routers that have a way, nearest first.
    std::vector<RouterId> order;

    bool reaches(RouterId router) const { return distance[router] != impassable; }
    Path path_from(const Graph& graph, RouterId router) const;
};

/// Stops early once it has the way from `only_from`.
Tree tree_towards(const Graph& graph, RouterId destination, const ArcCost& cost,
                  std::optional<RouterId> only_from = {});

/// By the links' own costs. LSPs and router labels follow these trees, and a router works out from
/// its map where a router label leads: no release may break their ties differently.
Tree plain_tree_towards(const Graph& graph, RouterId destination);

/// For links that cost the same both ways: the path from the tree's destination to the cheapest of
/// `targets`, and on a tie to the last of those.
std::optional<Path> path_to_cheapest(const Graph& graph, const Tree& tree,
                                     std::span<const RouterId> targets);

/// Between two different routers: the cheapest path of at most `max_hops`.
std::optional<Path> shortest_path(const Graph& graph, RouterId from, RouterId to,
                                  const ArcCost& cost, std::size_t max_hops = SIZE_MAX);

}  // namespace pcycle
