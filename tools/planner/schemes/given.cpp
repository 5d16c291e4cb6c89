// Protects a network with the cycles that its file lists, and with no others.
#include "config/values/error.hpp"
#include "tools/planner/schemes/cover.hpp"
#include "tools/planner/schemes/schemes.hpp"

namespace pcycle {
namespace {

/// Turns a list of routers into arcs. Among parallel links, it prefers one that the cycle has not
/// taken yet.
Cycle arcs_through(const Graph& graph, const std::vector<RouterId>& routers) {
    Cycle cycle;
    for (std::size_t i = 0; i < routers.size(); ++i) {
        std::pair<std::ptrdiff_t, Arc> best{PTRDIFF_MAX, no_arc};
        for (const Arc arc : graph.leaving(routers[i])) {
            if (graph.head(arc) != routers[(i + 1) % routers.size()]) continue;
            best = std::min(best, {std::ranges::count(cycle, link_of(arc), link_of), arc});
        }
        cycle.push_back(best.second);
    }
    return cycle;
}

}  // namespace

Protection protect_by_given_cycles(const Problem& problem) {
    if (problem.network.cycles.empty()) {
        throw InputError(
            R"(--scheme given needs "cycles" in the network file, as in cycles: [[A, B, C]])");
    }
    Protection protection(problem);
    for (const std::vector<RouterId>& routers : problem.network.cycles)
        protection.cycles.push_back(arcs_through(problem.graph, routers));
    assign_shortest(problem, protection);
    for (Detour& detour : protection.detours)
        detour.obstacle = "none of the given cycles has a way round it";
    return protection;
}

}  // namespace pcycle
