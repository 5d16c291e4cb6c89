// Builds a cycle round each router, through all its neighbours (Stamatelakis and Grover, section
// III).
#include <fmt/core.h>

#include "control/paths/connectivity.hpp"
#include "tools/planner/schemes/cover.hpp"
#include "tools/planner/schemes/encircling_search.hpp"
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

/// Holds a cycle that could encircle a router, and what that router's failure would put on it.
struct EncirclingOption {
    Cycle cycle;
    /// This many link pairs have no path on the cycle.
    std::size_t unmet = 0;
    std::map<Arc, double> loads{};
};

/// Holds one group of a router's neighbours: the link pairs between them, and their cycles.
struct Encirclement {
    std::vector<DetourRequest> pairs;
    std::vector<EncirclingOption> options;
    const EncirclingOption* chosen = nullptr;
};

/// The link pairs are taken from the routing, so that the cycles are the same whatever is
/// protected.
std::vector<std::vector<DetourRequest>> link_pairs_by_router(const Problem& problem) {
    const Graph& graph = problem.graph;
    std::vector<std::vector<DetourRequest>> pairs(graph.routers());
    for (const auto& [arcs, load] : problem.routing.pair_loads) {
        const auto [arc, onward] = arcs;
        pairs[graph.head(arc)].push_back({.arc = arc,
                                          .onward = onward,
                                          .point_of_local_repair = graph.tail(arc),
                                          .merge_point = graph.head(onward),
                                          .around = graph.head(arc),
                                          .load = load});
    }
    return pairs;
}

EncirclingOption load_cycle(const Problem& problem, const std::vector<DetourRequest>& pairs,
                            Cycle cycle) {
    EncirclingOption option{std::move(cycle)};
    for (const DetourRequest& pair : pairs) {
        const std::vector<DetourPath> paths = paths_on(problem, pair, option.cycle, 0);
        if (paths.empty()) ++option.unmet;
        for (const DetourPath& way : paths) {
            for (const Arc arc : way.path) option.loads[arc] += pair.load.rate * way.share;
        }
    }
    return option;
}

std::vector<Encirclement> list_encirclements(const Problem& problem) {
    const std::vector<std::vector<DetourRequest>> pairs = link_pairs_by_router(problem);
    std::vector<Encirclement> all;
    std::vector<RouterId> side_of;
    for (RouterId router = 0; router < problem.graph.routers(); ++router) {
        for (const auto& [side, neighbours] : neighbours_by_side(problem.graph, router, side_of)) {
            if (neighbours.size() < 2) continue;
            Encirclement& one = all.emplace_back();
            for (const DetourRequest& pair : pairs[router]) {
                if (side_of[pair.point_of_local_repair] == side &&
                    side_of[pair.merge_point] == side)
                    one.pairs.push_back(pair);
            }
            for (Cycle& cycle : encircling_cycles(problem.graph, neighbours, router))
                one.options.push_back(load_cycle(problem, one.pairs, std::move(cycle)));
        }
    }
    return all;
}

/// Each router in turn takes the cycle that meets the most link pairs, and among those adds the
/// least to the spare capacity that the others need. Later rounds see all the others' choices.
void choose_cycles(const Graph& graph, std::vector<Encirclement>& all) {
    constexpr int rounds = 3;
    std::vector<std::multiset<double>> loads(graph.arcs(), {0.0});
    const auto cost = [&](const EncirclingOption& option) {
        double added = 0;
        for (const auto& [arc, load] : option.loads)
            added += std::max(0.0, load - *loads[arc].rbegin());
        return std::pair(option.unmet, added);
    };
    for (int round = 0; round < rounds; ++round) {
        for (Encirclement& one : all) {
            if (one.chosen) {
                for (const auto& [arc, load] : one.chosen->loads)
                    loads[arc].erase(loads[arc].find(load));
            }
            one.chosen = &*std::ranges::min_element(one.options, {}, cost);
            for (const auto& [arc, load] : one.chosen->loads) loads[arc].insert(load);
        }
    }
}

}  // namespace

Protection protect_by_encircling(const Problem& problem) {
    std::vector<Encirclement> encirclements = list_encirclements(problem);
    choose_cycles(problem.graph, encirclements);

    Protection protection(problem);
    CycleSet cycles;
    for (const Encirclement& one : encirclements) {
        const CycleId cycle = cycles.add(one.chosen->cycle);
        for (const DetourRequest& pair : one.pairs) {
            if (const std::optional<DetourRequestId> id = problem.find(pair.arc, pair.onward)) {
                protection.detours[*id].paths =
                    paths_on(problem, problem.requests[*id], cycles.cycles()[cycle], cycle);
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
