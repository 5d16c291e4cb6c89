#include "tools/planner/schemes/cover.hpp"

#include <set>

namespace pcycle {
namespace {

/// Passing a router a second time costs as much as this many hops. Taking a link again costs
/// double, since it also repeats a router.
constexpr double repeat_cost = 1e4;
constexpr std::size_t max_starts = 8;

double mean_hops(const std::vector<DetourPath>& paths) {
    double hops = 0;
    for (const DetourPath& way : paths) hops += way.share * static_cast<double>(way.path.size());
    return hops;
}

/// Walks to the nearest router that is still wanted until none is left, and then back to the start.
std::pair<double, Cycle> tour_from(const Graph& graph, RouterId start, std::set<RouterId> wanted,
                                   std::optional<RouterId> avoided) {
    std::vector<bool> is_passed(graph.routers());
    std::vector<bool> is_taken(graph.links());
    std::pair<double, Cycle> tour;
    for (RouterId at = start; at != start || tour.second.empty();) {
        wanted.erase(at);
        is_passed[at] = true;
        // The tree leads towards `at`, and is walked backwards.
        const Tree tree = tree_towards(graph, at, [&](Arc arc) {
            const bool repeats =
                is_passed[graph.tail(arc)] && (graph.tail(arc) != start || !wanted.empty());
            return graph.tail(arc) == avoided
                       ? impassable
                       : 1 + repeat_cost * ((repeats ? 1 : 0) + (is_taken[link_of(arc)] ? 1 : 0));
        });
        at = wanted.empty() ? start : *std::ranges::find_if(tree.order, [&](RouterId router) {
            return wanted.contains(router);
        });
        tour.first += tree.distance[at];
        for (const Arc arc : reversed(tree.path_from(graph, at))) {
            tour.second.push_back(arc);
            is_taken[link_of(arc)] = is_passed[graph.head(arc)] = true;
        }
    }
    return tour;
}

}  // namespace

void assign_shortest(const Problem& problem, Protection& protection) {
    const std::vector<std::set<CycleId>> through = cycles_through(problem.graph, protection.cycles);
    for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
        const DetourRequest& request = problem.requests[id];
        std::vector<DetourPath>& best = protection.detours[id].paths;
        if (!best.empty()) continue;
        for (const CycleId cycle : through[request.point_of_local_repair]) {
            if (!through[request.merge_point].contains(cycle)) continue;
            std::vector<DetourPath> paths =
                paths_on(problem, request, protection.cycles[cycle], cycle);
            if (!paths.empty() && (best.empty() || mean_hops(paths) < mean_hops(best)))
                best = std::move(paths);
        }
    }
}

std::size_t close_the_rest(const Problem& problem, Protection& protection) {
    const auto first = static_cast<CycleId>(protection.cycles.size());
    CycleSet added;
    for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
        const DetourRequest& request = problem.requests[id];
        if (!request.can_be_met() || !protection.detours[id].paths.empty()) continue;
        const CycleId cycle = added.add(close_cycle(request, request.shortest));
        protection.detours[id].paths =
            paths_on(problem, request, added.cycles()[cycle], first + cycle);
    }
    protection.cycles.insert(protection.cycles.end(), added.cycles().begin(), added.cycles().end());
    return added.cycles().size();
}

Cycle walk_through(const Graph& graph, const std::vector<RouterId>& routers,
                   std::optional<RouterId> avoided) {
    std::pair<double, Cycle> best{impassable, {}};
    for (std::size_t i = 0; i < std::min(routers.size(), max_starts); ++i) {
        best =
            std::min(best, tour_from(graph, routers[i], {routers.begin(), routers.end()}, avoided));
    }
    return best.second;
}

}  // namespace pcycle
