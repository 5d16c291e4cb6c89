#include "tools/planner/routing.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/error.hpp"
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

/// `entering` is what starts at each router.
void add_loads(const Graph& graph, const Tree& tree, std::vector<Load>& entering,
               Routing& routing) {
    for (auto router = tree.order.rbegin(); router != tree.order.rend(); ++router) {
        const Arc arc = tree.next[*router];
        const Load load = entering[*router];
        if (arc == no_arc || load.lsps == 0) continue;
        routing.loads[arc] += load;
        entering[graph.head(arc)] += load;
        if (const Arc onward = tree.next[graph.head(arc)]; onward != no_arc)
            routing.pair_loads[{arc, onward}] += load;
    }
}

}  // namespace

double Routing::working() const {
    double sum = 0;
    for (const Load& load : loads) sum += load.rate;
    return sum;
}

Graph graph_of(const Network& network) {
    Graph graph(network.routers.size());
    for (const NetworkLink& link : network.links) graph.add_link(link.ends, link.cost);
    return graph;
}

void require_few_lsps(std::size_t count, const Network& network) {
    if (count <= limits::demands) return;
    throw InputError(fmt::format(
        R"({} routers make more than the limit of {} LSPs: list the "demands" that you need)",
        network.routers.size(), limits::demands));
}

Routing route(const Network& network, const Graph& graph, bool plain_ip) {
    Routing routing;
    collect_lsps(network, graph, routing);
    for (Demand& lsp : routing.lsps) lsp.labelled = lsp.labelled && !plain_ip;
    routing.plain_rates.resize(graph.routers());
    routing.trees.resize(graph.routers());
    routing.loads.resize(graph.arcs());
    std::vector<std::vector<const Demand*>> by_egress(graph.routers());
    for (const Demand& lsp : routing.lsps) by_egress[lsp.to].push_back(&lsp);
    for (RouterId egress = 0; egress < graph.routers(); ++egress) {
        if (by_egress[egress].empty()) continue;
        routing.trees[egress] =
            tree_towards(graph, egress, [&](Arc arc) { return graph.cost(arc); });
        std::vector<Load> entering(graph.routers());
        for (const Demand* lsp : by_egress[egress]) entering[lsp->from] += {lsp->rate, 1};
        add_loads(graph, routing.trees[egress], entering, routing);
        routing.plain_rates[egress] =
            plain_rates_on(graph, routing.trees[egress], by_egress[egress]);
    }
    return routing;
}

}  // namespace pcycle
