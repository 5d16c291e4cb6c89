#include "tools/planner/detour_search.hpp"

namespace pcycle {

DetourSearch::DetourSearch(const Problem& problem)
    : problem_(problem),
      settled_(problem.graph.routers()),
      least_delays_(problem.graph.routers()) {}

std::optional<Path> DetourSearch::cheapest(const DetourRequest& request, const ArcCost& cost,
                                           const Terms& terms) {
    // Each limit makes the search keep more ways to a router, and the one on hops seldom matters.
    std::optional<Path> path = search(request, cost, terms, SIZE_MAX);
    const std::size_t max_hops = problem_.options.longest_detour();
    return path && path->size() > max_hops ? search(request, cost, terms, max_hops) : path;
}

Path DetourSearch::quickest(const DetourRequest& request) {
    return *cheapest(request, [&](Arc arc) { return problem_.delays.of(arc); }, {});
}

/// This is the A* search, except that a dearer way to a router is followed too if it has used up
/// less of a limit.
std::optional<Path> DetourSearch::search(const DetourRequest& request, const ArcCost& cost,
                                         const Terms& terms, std::size_t max_hops) {
    const Graph& graph = problem_.graph;
    const bool minds_delay = terms.max_delay != impassable || terms.cost_per_ms > 0;
    const double* to_go = minds_delay ? least_delays_to(request.merge_point).data() : nullptr;
    const double replaced = problem_.replaced_delay(request);
    // The latest way to a router is the likeliest to have used up the least.
    const auto is_dominated = [&](RouterId router, const Way& way) {
        return std::any_of(settled_[router].rbegin(), settled_[router].rend(), [&](auto id) {
            return (!minds_delay || ways_[id].delay <= way.delay) &&
                   (max_hops == SIZE_MAX || ways_[id].hops <= way.hops);
        });
    };
    for (const RouterId router : reached_) settled_[router].clear();
    reached_.clear();
    ways_.assign(1, {no_arc, 0, 0, 0, 0});
    heap_.assign(1, {0, 0});
    while (!heap_.empty()) {
        std::ranges::pop_heap(heap_, std::greater());
        const std::uint32_t id = heap_.back().second;
        heap_.pop_back();
        const Way way = ways_[id];
        const RouterId router = id == 0 ? request.point_of_local_repair : graph.head(way.arc);
        if (is_dominated(router, way)) continue;
        if (router == request.merge_point) return path_of(way);
        if (settled_[router].empty()) reached_.push_back(router);
        settled_[router].push_back(id);
        work_ += graph.leaving(router).size();
        for (const Arc arc : graph.leaving(router)) {
            const RouterId next = graph.head(arc);
            Way longer{arc, id, way.hops + 1, way.delay + problem_.delays.of(arc), way.cost};
            const double added =
                minds_delay ? std::max(0.0, longer.delay + to_go[next] - replaced) : 0;
            if (longer.hops > max_hops || added > terms.max_delay + Problem::delay_rounding ||
                is_dominated(next, longer) || !problem_.allows(request, arc))
                continue;
            longer.cost += cost(arc);
            const double least = longer.cost + terms.cost_per_ms * added;
            if (least >= terms.cutoff) continue;
            heap_.emplace_back(least, ways_.size());
            std::ranges::push_heap(heap_, std::greater());
            ways_.push_back(longer);
        }
    }
    return std::nullopt;
}

Path DetourSearch::path_of(const Way& way) const {
    Path path(way.hops);
    for (Way step = way; step.hops != 0; step = ways_[step.before]) path[step.hops - 1] = step.arc;
    return path;
}

const std::vector<double>& DetourSearch::least_delays_to(RouterId router) {
    if (least_delays_[router].empty()) {
        least_delays_[router] = tree_towards(problem_.graph, router, [&](Arc arc) {
                                    return problem_.delays.of(arc);
                                }).distance;
    }
    return least_delays_[router];
}

}  // namespace pcycle
