#include "tools/planner/routing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "config/values/error.hpp"
#include "control/paths/connectivity.hpp"

namespace pcycle {
namespace {

void collect_lsps(const Network& network, const Graph& graph, Routing& routing) {
    const std::vector<RouterId> component = components(graph);
    const std::size_t count = graph.routers();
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
            if (from == to || has_lsp[from * count + to] || (network.demands && !joins_lans))
                continue;
            add({from, to, network.demands ? 0.0 : 1.0});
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
    if (!lsp.labelled && !shares_labels(lsp))
        throw InputError(
            "plain IP is only recovered locally, and is not hitless: leave out --plain-ip");
}

/// An ingress has one route to each egress, so demands between the same routers are one LSP.
void collect_own_lsps(const Network& network, const PlanOptions& options, Routing& routing) {
    std::map<std::pair<RouterId, RouterId>, std::size_t> positions;
    const auto refuse = [&](const Demand& lsp, std::string_view cause) {
        throw InputError(fmt::format("demand from {} to {}: {}", quote(network.name(lsp.from)),
                                     quote(network.name(lsp.to)), cause));
    };
    for (Demand& lsp : routing.lsps) {
        try {
            apply_defaults(lsp, options);
        } catch (const InputError& error) {
            refuse(lsp, error.what());
        }
        if (!shares_labels(lsp) &&
            positions.try_emplace({lsp.from, lsp.to}, routing.own.size()).second)
            routing.own.push_back({lsp.from, lsp.to, 0, *lsp.recovery, *lsp.merge, *lsp.hitless});
    }
    for (const Demand& lsp : routing.lsps) {
        const auto known = positions.find({lsp.from, lsp.to});
        if (known == positions.end()) continue;
        OwnLsp& own = routing.own[known->second];
        if (own.recovery != lsp.recovery || own.merge != lsp.merge || own.hitless != lsp.hitless)
            refuse(lsp, "it stands twice, to be recovered in different ways: make the two agree");
        own.rate += lsp.rate;
    }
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
        lsp.paths.working = routing.trees[lsp.to].path_from(graph, lsp.from);
        if (!has_alternative(lsp.recovery)) continue;
        lsp.paths =
            find_alternative(network, graph, lsp.paths.working, lsp.recovery >= Recovery::segment);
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
        if (lsp.recovery == Recovery::local) by_egress[lsp.to].push_back(&lsp);
    }
    for (const std::vector<const Demand*>& to_one : by_egress) {
        for (const Demand* lsp : to_one)
            visit(trees[lsp->to].path_from(graph, lsp->from), lsp->rate);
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
    collect_own_lsps(network, options, routing);
    routing.plain_rates.resize(graph.routers());
    routing.trees.resize(graph.routers());
    routing.local_loads.resize(graph.arcs());
    std::vector<std::vector<const Demand*>> by_egress(graph.routers());
    for (const Demand& lsp : routing.lsps) by_egress[lsp.to].push_back(&lsp);
    for (RouterId egress = 0; egress < graph.routers(); ++egress) {
        if (by_egress[egress].empty()) continue;
        routing.trees[egress] = plain_tree_towards(graph, egress);
        std::vector<Load> entering(graph.routers());
        for (const Demand* lsp : by_egress[egress]) {
            if (lsp->recovery == Recovery::local) entering[lsp->from] += {lsp->rate, 1};
        }
        add_loads(graph, routing.trees[egress], entering, routing);
        routing.plain_rates[egress] =
            plain_rates_on(graph, routing.trees[egress], by_egress[egress]);
    }
    let_carriers_of_plain_ip_reroute(routing);
    route_own_lsps(network, graph, routing);
    routing.loads = routing.local_loads;
    for (const OwnLsp& lsp : routing.own) {
        if (lsp.recovery == Recovery::local) continue;
        for (const Arc arc : lsp.paths.working) routing.loads[arc] += {lsp.rate, 1};
    }
    return routing;
}

}  // namespace pcycle
