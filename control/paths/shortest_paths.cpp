#include "control/paths/shortest_paths.hpp"

#include <queue>
#include <tuple>

namespace pcycle {
namespace {

/// This is bellman and Ford's algorithm, stopped after `max_hops` rounds.
std::optional<Path> shortest_within(const Graph& graph, RouterId from, RouterId to,
                                    const ArcCost& cost, std::size_t max_hops) {
    std::vector<double> distance(graph.routers(), impassable);
    distance[to] = 0;
    // For each round, this holds the new first arcs of the routers whose paths that round made
    // cheaper.
    std::vector<std::vector<Arc>> better(max_hops, std::vector<Arc>(graph.routers(), no_arc));
    for (std::vector<Arc>& round : better) {
        const std::vector<double> before = distance;
        for (Arc arc = 0; arc < graph.arcs(); ++arc) {
            const double through = before[graph.head(arc)] + cost(arc);
            if (through >= distance[graph.tail(arc)]) continue;
            distance[graph.tail(arc)] = through;
            round[graph.tail(arc)] = arc;
        }
    }
    if (distance[from] == impassable) return std::nullopt;
    Path path;
    for (auto round = better.rbegin(); from != to; ++round) {
        if ((*round)[from] == no_arc) continue;
        path.push_back((*round)[from]);
        from = graph.head(path.back());
    }
    return path;
}

}  // namespace

Path Tree::path_from(const Graph& graph, RouterId router) const {
    Path path;
    for (; next[router] != no_arc; router = graph.head(next[router])) path.push_back(next[router]);
    return path;
}

Tree tree_towards(const Graph& graph, RouterId destination, const ArcCost& cost,
                  std::optional<RouterId> only_from) {
    Tree tree{std::vector<Arc>(graph.routers(), no_arc),
              std::vector<double>(graph.routers(), impassable),
              {}};
    std::vector<std::uint32_t> hops(graph.routers());
    using Candidate = std::tuple<double, std::uint32_t, RouterId>;
    std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue;
    tree.distance[destination] = 0;
    queue.emplace(0, 0, destination);
    while (!queue.empty()) {
        const auto [distance, hop_count, router] = queue.top();
        queue.pop();
        if (distance != tree.distance[router] || hop_count != hops[router]) continue;
        tree.order.push_back(router);
        if (router == only_from) break;
        for (const Arc away : graph.leaving(router)) {
            const RouterId neighbour = graph.head(away);
            const double through = distance + cost(opposite(away));
            if (through == impassable || std::pair(through, hop_count + 1) >=
                                             std::pair(tree.distance[neighbour], hops[neighbour])) {
                continue;
            }
            tree.distance[neighbour] = through;
            hops[neighbour] = hop_count + 1;
            tree.next[neighbour] = opposite(away);
            queue.emplace(through, hop_count + 1, neighbour);
        }
    }
    return tree;
}

Tree plain_tree_towards(const Graph& graph, RouterId destination) {
    return tree_towards(graph, destination, [&](Arc arc) { return graph.cost(arc); });
}

std::optional<Path> path_to_cheapest(const Graph& graph, const Tree& tree,
                                     std::span<const RouterId> targets) {
    RouterId best = targets.front();
    for (const RouterId target : targets) {
        if (tree.distance[target] <= tree.distance[best]) best = target;
    }
    return tree.reaches(best) ? std::optional(reversed(tree.path_from(graph, best))) : std::nullopt;
}

std::optional<Path> shortest_path(const Graph& graph, RouterId from, RouterId to,
                                  const ArcCost& cost, std::size_t max_hops) {
    const Tree tree = tree_towards(graph, to, cost, from);
    if (!tree.reaches(from)) return std::nullopt;
    const Path path = tree.path_from(graph, from);
    return path.size() <= max_hops ? path : shortest_within(graph, from, to, cost, max_hops);
}

}  // namespace pcycle
