#include "control/recovery/source_route.hpp"

#include <algorithm>

namespace pcycle {

Path SourceRouter::path_of_router_label(RouterId from, RouterId to) {
    const auto [known, is_new] = trees_.try_emplace(to);
    if (is_new) known->second.next = plain_tree_towards(topology_.graph, to).next;
    return known->second.path_from(topology_.graph, from);
}

std::optional<SourceRoute> SourceRouter::encode_path(const Path& path, const ArcCost& cost,
                                                     std::size_t max_labels) {
    const Graph& graph = topology_.graph;
    const std::optional<Label> first_router_label = topology_.map->first_router_label;
    // Port labels are better where they fit: the link's bypass protects each.
    const bool must_shorten = path.size() - 1 > max_labels && first_router_label;
    SourceRoute route{{path.front()}, {}};
    for (std::size_t start = 1; start < path.size();) {
        Path stretch{path[start]};
        Label label = topology_.port_label(path[start]);
        std::size_t end = start + 1;
        for (; must_shorten && end < path.size(); ++end) {
            const RouterId to = graph.head(path[end]);
            Path led = path_of_router_label(graph.tail(path[start]), to);
            if (std::ranges::any_of(led, [&](Arc arc) { return cost(arc) == impassable; })) break;
            stretch = std::move(led);
            label = Label{number(*first_router_label) + to};
        }
        route.path.insert(route.path.end(), stretch.begin(), stretch.end());
        route.labels.push_back(label);
        start = end;
    }
    if (route.labels.size() > max_labels || route.path.size() > limits::bypass_hops)
        return std::nullopt;
    return route;
}

}  // namespace pcycle
