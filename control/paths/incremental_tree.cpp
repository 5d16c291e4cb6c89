#include "control/paths/incremental_tree.hpp"

namespace pcycle {

IncrementalTree::IncrementalTree(const Graph& graph, RouterId root)
    : graph_(graph),
      is_usable_(graph.links(), true),
      tree_{std::vector<Arc>(graph.routers(), no_arc),
            std::vector<double>(graph.routers(), impassable),
            {}},
      hops_(graph.routers()) {
    tree_.distance[root] = 0;
    queue_.emplace(0, 0, root);
    settle();
}

void IncrementalTree::set_usable(LinkId link, bool is_usable) {
    if (is_usable_[link] == is_usable) return;
    is_usable_[link] = is_usable;
    for (const Arc arc : {arc_of(link, 0), arc_of(link, 1)}) {
        if (is_usable) {
            offer(arc);
        } else if (tree_.next[graph_.tail(arc)] == arc) {
            cut_off(graph_.tail(arc));
        }
    }
    settle();
}

/// The routers whose paths used a failed link forget them, and take the best that their neighbours
/// offer.
void IncrementalTree::cut_off(RouterId top) {
    std::vector<RouterId> orphans{top};
    for (std::size_t i = 0; i < orphans.size(); ++i) {
        for (const Arc away : graph_.leaving(orphans[i])) {
            if (tree_.next[graph_.head(away)] == opposite(away))
                orphans.push_back(graph_.head(away));
        }
    }
    for (const RouterId orphan : orphans) {
        tree_.next[orphan] = no_arc;
        tree_.distance[orphan] = impassable;
    }
    for (const RouterId orphan : orphans) {
        for (const Arc arc : graph_.leaving(orphan)) offer(arc);
    }
}

void IncrementalTree::offer(Arc arc) {
    const RouterId router = graph_.tail(arc);
    const RouterId parent = graph_.head(arc);
    if (!is_usable_[link_of(arc)] || !tree_.reaches(parent)) return;
    const std::pair offered{tree_.distance[parent] + graph_.cost(opposite(arc)), hops_[parent] + 1};
    const std::pair known{tree_.distance[router], hops_[router]};
    // Of equal paths, Dijkstra's algorithm keeps the one through the parent that it settles first.
    const auto rank = [&](Arc way) {
        return std::tuple(tree_.distance[graph_.head(way)], graph_.head(way), way);
    };
    if (offered > known || (offered == known && rank(arc) >= rank(tree_.next[router]))) return;
    tree_.next[router] = arc;
    std::tie(tree_.distance[router], hops_[router]) = offered;
    if (offered < known) queue_.emplace(offered.first, offered.second, router);
}

void IncrementalTree::settle() {
    while (!queue_.empty()) {
        const auto [distance, hops, router] = queue_.top();
        queue_.pop();
        if (distance != tree_.distance[router] || hops != hops_[router]) continue;
        ++settled_;
        for (const Arc away : graph_.leaving(router)) offer(opposite(away));
    }
}

}  // namespace pcycle
