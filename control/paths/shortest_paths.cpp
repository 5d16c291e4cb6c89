#include "control/paths/shortest_paths.hpp"

#include <queue>
#include <tuple>

namespace pcycle {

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

std::optional<Path> shortest_path(const Graph& graph, RouterId from, RouterId to,
                                  const ArcCost& cost) {
    const Tree tree = tree_towards(graph, to, cost, from);
    if (!tree.reaches(from)) return std::nullopt;
    return tree.path_from(graph, from);
}

}  // namespace pcycle
