#include "tools/planner/routing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "config/values/error.hpp"
#include "control/paths/connectivity.hpp"
#include "tools/planner/working_paths.hpp"

namespace pcycle {
namespace {

/// A network that names loopbacks, LANs or routes is to be run, so every router must reach every
/// other. The short form `lan` alone asks only that the LANs reach each other.
bool needs_full_mesh(const Network& network) {
    return std::ranges::any_of(network.routers, [](const NetworkRouter& router) {
        return router.loopback || !router.lans.empty() || !router.routes.empty();
    });
}

void collect_lsps(const Network& network, const Graph& graph, Routing& routing) {
    const std::vector<RouterId> component = components(graph);
    const std::size_t count = graph.routers();
    const bool is_full_mesh = !network.demands || needs_full_mesh(network);
    std::vector<bool> has_lsp(count * count);
    const auto add = [&](const Demand& demand) {
        has_lsp[demand.from * count + demand.to] = true;
        (component[demand.from] == component[demand.to] ? routing.lsps : routing.unrouted)
            .push_back(demand);
    };
    if (network.demands) {
        for (const Demand& demand : *network.demands) add(demand);
    }
    for (RouterId from = 0; from < count; ++from) {
        for (RouterId to = 0; to < count; ++to) {
            const bool joins_lans =
                !network.routers[from].lan.empty() && !network.routers[to].lan.empty();
            if (from == to || has_lsp[from * count + to] || (!is_full_mesh && !joins_lans))
                continue;
            add({.from = from,
                 .to = to,
                 .rate = network.demands ? 0.0 : 1.0,
                 .ecmp = network.demands ? std::optional(false) : std::nullopt});
        }
        require_few_lsps(routing.lsps.size() + routing.unrouted.size(), network);
    }
}

std::vector<std::optional<double>> plain_rates_on(const Graph& graph, const Tree& tree,
                                                  const std::vector<const Demand*>& demands) {
    if (std::ranges::all_of(demands, &Demand::labelled)) return {};
    std::vector<std::optional<double>> rates(graph.routers(), 0.0);
    for (const Demand* demand : demands) {
        if (demand->labelled) rates[demand->from].reset();
        if (rates[demand->from]) *rates[demand->from] += demand->rate;
    }
    for (auto router = tree.order.rbegin(); router != tree.order.rend() - 1; ++router) {
        std::optional<double>& next = rates[graph.head(tree.next[*router])];
        if (next) *next += rates[*router].value_or(0);
    }
    return rates;
}

/// Adds the loads along one tree. `entering` holds the load that starts at each router.
void add_loads(const Graph& graph, const Tree& tree, std::vector<Load>& entering,
               Routing& routing) {
    for (auto router = tree.order.rbegin(); router != tree.order.rend(); ++router) {
        const Arc arc = tree.next[*router];
        const Load load = entering[*router];
        if (arc == no_arc || load.lsps == 0) continue;
        routing.local_loads[arc] += load;
        entering[graph.head(arc)] += load;
        if (const Arc onward = tree.next[graph.head(arc)]; onward != no_arc)
            routing.pair_loads[{arc, onward}] += load;
    }
}

void apply_defaults(Demand& lsp, const PlanOptions& options) {
    lsp.labelled = lsp.labelled && !options.plain_ip;
    lsp.recovery = lsp.recovery.value_or(lsp.labelled ? options.recovery : Recovery::local);
    lsp.hitless = lsp.hitless.value_or(lsp.labelled && options.hitless);
    const bool may_merge = lsp.recovery == Recovery::least_cost;
    if (!may_merge && lsp.merge == Merge::next_hop)
        throw InputError(R"("merge: next-hop" belongs to "recovery: least-cost": choose that)");
    lsp.merge =
        lsp.merge.value_or(may_merge && options.merge_at_next_hop ? Merge::next_hop : Merge::any);
    if (!lsp.labelled && (lsp.recovery != Recovery::local || *lsp.hitless))
        throw InputError(
            "plain IP is only recovered locally, and is not hitless: leave out --plain-ip");
}

/// Says why a demand cannot be split, or returns nothing if it can.
std::optional<std::string_view> obstacle_to_split(const Demand& lsp) {
    if (!lsp.path.empty()) return "it is pinned";
    if (*lsp.hitless) return "it is hitless";
    if (has_alternative(*lsp.recovery))
        return "its recovery mode has one working path and an alternative";
    return std::nullopt;
}

/// Plain IP that meets the ingress of an LSP to its egress goes on by that LSP. It would leave the
/// shortest-path tree there if the LSP were split or pinned, and the loads would be wrong.
void decide_on_split(Demand& lsp, const PlanOptions& options, bool meets_plain_ip) {
    if (meets_plain_ip && (lsp.ecmp == true || !lsp.path.empty()))
        throw InputError(
            "plain IP goes to the same router, so it can be neither split nor pinned: label all "
            "demands to that router");
    const std::optional<std::string_view> obstacle = obstacle_to_split(lsp);
    if (obstacle && lsp.ecmp == true)
        throw InputError(fmt::format(R"({}, so it cannot be split: remove "ecmp")", *obstacle));
    lsp.ecmp = lsp.ecmp.value_or(options.ecmp && !obstacle && !meets_plain_ip);
}

[[noreturn]] void refuse_demand(const Network& network, const Demand& lsp, std::string_view cause) {
    throw InputError(fmt::format("demand from {} to {}: {}", quote(network.name(lsp.from)),
                                 quote(network.name(lsp.to)), cause));
}

/// Fills in what the demands leave to the flags, and finds the tree to each egress.
void complete_demands(const Network& network, const Graph& graph, const PlanOptions& options,
                      Routing& routing) {
    if (options.ecmp && options.plain_ip)
        throw InputError("plain IP is not split: leave out --ecmp or --plain-ip");
    std::vector<bool> takes_plain_ip(graph.routers(), options.plain_ip);
    for (const Demand& lsp : routing.lsps) {
        if (!lsp.labelled) takes_plain_ip[lsp.to] = true;
        if (routing.trees[lsp.to].order.empty())
            routing.trees[lsp.to] = plain_tree_towards(graph, lsp.to);
    }
    for (Demand& lsp : routing.lsps) {
        try {
            apply_defaults(lsp, options);
            decide_on_split(lsp, options, takes_plain_ip[lsp.to]);
        } catch (const InputError& error) {
            refuse_demand(network, lsp, error.what());
        }
    }
}

/// An ingress has one route to each egress, so demands between the same routers are one LSP.
/// Returns each pair of routers that asks for labels of its own, as one demand with their rate.
std::vector<Demand> merge_own_demands(const Network& network, const std::vector<Demand>& lsps) {
    std::map<std::pair<RouterId, RouterId>, std::size_t> positions;
    std::vector<Demand> merged;
    for (const Demand& lsp : lsps) {
        if (!shares_labels(lsp) && positions.try_emplace({lsp.from, lsp.to}, merged.size()).second)
            merged.emplace_back(lsp).rate = 0;
    }
    for (const Demand& lsp : lsps) {
        const auto known = positions.find({lsp.from, lsp.to});
        if (known == positions.end()) continue;
        Demand& own = merged[known->second];
        if (own.recovery != lsp.recovery || own.merge != lsp.merge || own.hitless != lsp.hitless)
            refuse_demand(network, lsp,
                          "it stands twice, to be recovered in different ways: make the two agree");
        if (own.ecmp != lsp.ecmp || own.path != lsp.path)
            refuse_demand(
                network, lsp,
                R"(it stands twice, with a different "ecmp" or "path": make the two agree)");
        own.rate += lsp.rate;
    }
    return merged;
}

void collect_own_lsps(const Network& network, const Graph& graph, Routing& routing) {
    std::map<RouterId, EqualCostPaths> equal_cost_paths;
    std::set<std::pair<RouterId, RouterId>> unsplit;
    for (Demand& lsp : merge_own_demands(network, routing.lsps)) {
        const Tree& tree = routing.trees[lsp.to];
        std::vector<Path> paths{lsp.path.empty() ? tree.path_from(graph, lsp.from)
                                                 : path_through(graph, lsp.path)};
        if (*lsp.ecmp) {
            paths = equal_cost_paths.try_emplace(lsp.to, graph, tree).first->second.from(lsp.from);
            lsp.ecmp = paths.size() > 1;
            if (!*lsp.ecmp) unsplit.emplace(lsp.from, lsp.to);
            if (shares_labels(lsp)) continue;
        }
        for (const Path& path : paths) {
            routing.own.push_back({lsp.from,
                                   lsp.to,
                                   lsp.rate / static_cast<double>(paths.size()),
                                   *lsp.recovery,
                                   *lsp.merge,
                                   *lsp.hitless,
                                   {path}});
            routing.own.back().is_pinned = !lsp.path.empty();
        }
    }
    for (Demand& lsp : routing.lsps) {
        if (unsplit.contains({lsp.from, lsp.to})) lsp.ecmp = false;
    }
}

void add_local_loads(const Path& path, Load load, Routing& routing) {
    for (std::size_t i = 0; i < path.size(); ++i) {
        routing.local_loads[path[i]] += load;
        if (i != 0) routing.pair_loads[{path[i - 1], path[i]}] += load;
    }
}

/// Returns whether the demand's load is counted along the tree to its egress, and not along the
/// paths in Routing::own.
bool loads_tree(const Demand& lsp) {
    return lsp.recovery == Recovery::local && !*lsp.ecmp && lsp.path.empty();
}

/// A hitless LSP that is recovered locally is counted with the tree, unless it is pinned.
bool loads_own_path_locally(const OwnLsp& lsp) {
    return lsp.recovery == Recovery::local && (!lsp.hitless || lsp.is_pinned);
}

/// Plain IP that comes to the ingress of an LSP to the same egress goes on by that LSP. So such an
/// LSP has to find any path that is left, as plain IP does.
void let_carriers_of_plain_ip_reroute(Routing& routing) {
    std::set<std::pair<RouterId, RouterId>> changed;
    for (OwnLsp& lsp : routing.own) {
        if (routing.plain_rates[lsp.to].empty()) continue;
        if (reroutes(lsp.recovery) && lsp.merge == Merge::any) continue;
        if (!reroutes(lsp.recovery)) lsp.recovery = Recovery::hybrid;
        lsp.merge = Merge::any;
        lsp.carries_plain_ip = true;
        changed.emplace(lsp.from, lsp.to);
    }
    for (Demand& lsp : routing.lsps) {
        if (!changed.contains({lsp.from, lsp.to})) continue;
        if (!reroutes(*lsp.recovery)) lsp.recovery = Recovery::hybrid;
        lsp.merge = Merge::any;
    }
}

void route_own_lsps(const Network& network, const Graph& graph, Routing& routing) {
    std::set<std::pair<RouterId, RouterId>> fallbacks;
    for (OwnLsp& lsp : routing.own) {
        if (!has_alternative(lsp.recovery)) continue;
        PathPair found =
            find_alternative(network, graph, lsp.paths.working, lsp.recovery >= Recovery::segment);
        if (!lsp.is_pinned || found.working == lsp.paths.working) lsp.paths = std::move(found);
        if (!lsp.paths.branches.empty()) continue;
        routing.without_alternative.push_back(static_cast<std::size_t>(&lsp - routing.own.data()));
        fallbacks.emplace(lsp.from, lsp.to);
        lsp.recovery = Recovery::otel;
    }
    for (Demand& lsp : routing.lsps) {
        if (fallbacks.contains({lsp.from, lsp.to})) lsp.recovery = Recovery::otel;
    }
}

}  // namespace

double Routing::working() const {
    double sum = 0;
    for (const Load& load : loads) sum += load.rate;
    return sum;
}

void Routing::for_each_local_path(const Graph& graph,
                                  const std::function<void(const Path&, double)>& visit) const {
    std::vector<std::vector<const Demand*>> by_egress(graph.routers());
    for (const Demand& lsp : lsps) {
        if (loads_tree(lsp)) by_egress[lsp.to].push_back(&lsp);
    }
    std::vector<std::vector<const OwnLsp*>> own_by_egress(graph.routers());
    for (const OwnLsp& lsp : own) {
        if (loads_own_path_locally(lsp)) own_by_egress[lsp.to].push_back(&lsp);
    }
    for (RouterId egress = 0; egress < graph.routers(); ++egress) {
        for (const Demand* lsp : by_egress[egress])
            visit(trees[egress].path_from(graph, lsp->from), lsp->rate);
        for (const OwnLsp* lsp : own_by_egress[egress]) visit(lsp->paths.working, lsp->rate);
    }
}

Graph graph_of(const Network& network) {
    Graph graph(network.routers.size());
    for (const NetworkLink& link : network.links)
        graph.add_link(link.ends, link.cost, link.reverse_cost);
    return graph;
}

void require_few_lsps(std::size_t count, const Network& network) {
    if (count <= limits::demands) return;
    throw InputError(fmt::format(
        R"({} routers make more than the limit of {} LSPs: list the "demands" that you need)",
        network.routers.size(), limits::demands));
}

Routing route(const Network& network, const Graph& graph, const PlanOptions& options) {
    Routing routing;
    collect_lsps(network, graph, routing);
    routing.trees.resize(graph.routers());
    complete_demands(network, graph, options, routing);
    collect_own_lsps(network, graph, routing);
    routing.plain_rates.resize(graph.routers());
    routing.local_loads.resize(graph.arcs());
    std::vector<std::vector<const Demand*>> by_egress(graph.routers());
    for (const Demand& lsp : routing.lsps) by_egress[lsp.to].push_back(&lsp);
    for (RouterId egress = 0; egress < graph.routers(); ++egress) {
        if (by_egress[egress].empty()) continue;
        std::vector<Load> entering(graph.routers());
        for (const Demand* lsp : by_egress[egress]) {
            if (loads_tree(*lsp)) entering[lsp->from] += {lsp->rate, 1};
        }
        add_loads(graph, routing.trees[egress], entering, routing);
        routing.plain_rates[egress] =
            plain_rates_on(graph, routing.trees[egress], by_egress[egress]);
    }
    let_carriers_of_plain_ip_reroute(routing);
    route_own_lsps(network, graph, routing);
    for (const OwnLsp& lsp : routing.own) {
        if (loads_own_path_locally(lsp)) add_local_loads(lsp.paths.working, {lsp.rate, 1}, routing);
    }
    routing.loads = routing.local_loads;
    for (const OwnLsp& lsp : routing.own) {
        if (lsp.recovery == Recovery::local) continue;
        for (const Arc arc : lsp.paths.working) routing.loads[arc] += {lsp.rate, 1};
    }
    return routing;
}

}  // namespace pcycle
