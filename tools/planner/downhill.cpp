#include "tools/planner/downhill.hpp"

namespace pcycle {

std::size_t hops_to_exit(const Problem& problem, const DetourRequest& request,
                         const DetourPath& way, RouterId egress) {
    // A tunnel with labels of its own has only one end.
    if (!way.entry || problem.options.plain_bypasses || !way.may_leave_early)
        return way.path.size();
    const Tree& tree = problem.routing.trees[egress];
    for (std::size_t hops = 1; hops < way.path.size(); ++hops) {
        const RouterId router = problem.graph.head(way.path[hops - 1]);
        if (tree.distance[router] >= tree.distance[request.point_of_local_repair]) continue;
        const Path onward = tree.path_from(problem.graph, router);
        if (!std::ranges::all_of(onward, [&](Arc arc) { return problem.allows(request, arc); }))
            continue;
        // The cheapest route need not be a quick one.
        if (!problem.options.max_delay ||
            problem.delays.of(std::span(way.path).first(hops)) + problem.delays.of(onward) <=
                problem.delays.of(tree.path_from(problem.graph, request.point_of_local_repair)) +
                    problem.max_delay())
            return hops;
    }
    return way.path.size();
}

Path detour_of_plain_ip(const Problem& problem, const DetourRequest& request, const DetourPath& way,
                        RouterId egress) {
    const Tree& tree = problem.routing.trees[egress];
    const Path working = tree.path_from(problem.graph, request.point_of_local_repair);
    Path detour = way.path;
    detour.resize(hops_to_exit(problem, request, way, egress));
    for (const Arc arc : tree.path_from(problem.graph, problem.graph.head(detour.back()))) {
        if (std::ranges::count(working, arc) != 0) break;
        detour.push_back(arc);
    }
    return detour;
}

}  // namespace pcycle
