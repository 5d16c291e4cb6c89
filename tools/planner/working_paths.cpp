#include "tools/planner/working_paths.hpp"

#include <algorithm>
#include <cmath>

namespace pcycle {

EqualCostPaths::EqualCostPaths(const Graph& graph, const Tree& tree)
    : graph_(graph), first_arcs_(graph.routers()), counts_(graph.routers()) {
    // Sums such as 0.1 + 0.2 and 0.3 differ by rounding alone.
    constexpr double rounding = 1e-12;
    counts_[tree.order.front()] = 1;
    for (const RouterId router : std::span(tree.order).subspan(1)) {
        double count = 0;
        for (const Arc arc : graph.leaving(router)) {
            const RouterId next = graph.head(arc);
            if (counts_[next] == 0 ||
                graph.cost(arc) + tree.distance[next] > tree.distance[router] * (1 + rounding))
                continue;
            first_arcs_[router].push_back(arc);
            count += counts_[next];
        }
        counts_[router] = std::min(count, limits::largest_number);
    }
}

std::vector<Path> EqualCostPaths::from(RouterId router) const {
    const double taken = std::min(counts_[router], static_cast<double>(limits::equal_cost_paths));
    std::vector<Path> paths(static_cast<std::size_t>(taken));
    for (std::size_t i = 0; i < paths.size(); ++i) {
        double rank = std::floor(static_cast<double>(i) * counts_[router] / taken);
        for (RouterId at = router; !first_arcs_[at].empty(); at = graph_.head(paths[i].back())) {
            auto arc = first_arcs_[at].begin();
            for (; arc + 1 != first_arcs_[at].end() && rank >= counts_[graph_.head(*arc)]; ++arc)
                rank -= counts_[graph_.head(*arc)];
            paths[i].push_back(*arc);
        }
    }
    return paths;
}

Path path_through(const Graph& graph, std::span<const RouterId> routers) {
    Path path;
    for (std::size_t i = 1; i < routers.size(); ++i) {
        path.push_back(std::ranges::min(graph.leaving(routers[i - 1]), {}, [&](Arc arc) {
            return graph.head(arc) == routers[i] ? graph.cost(arc) : impassable;
        }));
    }
    return path;
}

}  // namespace pcycle
