// Builds a cycle round each router, through all its neighbours (Stamatelakis and Grover, section
// III).
#include <fmt/core.h>

#include "control/paths/connectivity.hpp"
#include "tools/planner/schemes/cover.hpp"
#include "tools/planner/schemes/schemes.hpp"

namespace pcycle {
namespace {

/// Groups a router's neighbours by the part of the network that they are in once it has failed. No
/// cycle round the router can join two such groups.
std::map<RouterId, std::vector<RouterId>> neighbours_by_side(const Graph& graph, RouterId router,
                                                             std::vector<RouterId>& side_of) {
    std::vector<LinkId> links;
    for (const Arc arc : graph.leaving(router)) links.push_back(link_of(arc));
    side_of = components(graph, links);
    std::map<RouterId, std::vector<RouterId>> sides;
    for (const Arc arc : graph.leaving(router)) {
        std::vector<RouterId>& side = sides[side_of[graph.head(arc)]];
        if (std::ranges::count(side, graph.head(arc)) == 0) side.push_back(graph.head(arc));
    }
    return sides;
}

}  // namespace

Protection protect_by_encircling(const Problem& problem) {
    const Graph& graph = problem.graph;
    std::vector<std::vector<DetourRequestId>> needs_around(graph.routers());
    for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
        if (const std::optional<RouterId> router = problem.requests[id].around)
            needs_around[*router].push_back(id);
    }

    Protection protection(problem);
    CycleSet cycles;
    std::vector<RouterId> side_of;
    for (RouterId router = 0; router < graph.routers(); ++router) {
        for (const auto& [side, neighbours] : neighbours_by_side(graph, router, side_of)) {
            if (neighbours.size() < 2) continue;
            const CycleId cycle = cycles.add(walk_through(graph, neighbours, router));
            for (const DetourRequestId id : needs_around[router]) {
                const DetourRequest& request = problem.requests[id];
                if (side_of[request.merge_point] == side)
                    protection.detours[id].paths =
                        paths_on(problem, request, cycles.cycles()[cycle], cycle);
            }
        }
    }
    protection.cycles = cycles.cycles();
    assign_shortest(problem, protection);
    if (const std::size_t added = close_the_rest(problem, protection)) {
        protection.notes.push_back(fmt::format(
            "the last {} cycles encircle no router: they are for what the others cannot protect",
            added));
    }
    return protection;
}

}  // namespace pcycle
