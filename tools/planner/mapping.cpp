#include "tools/planner/mapping.hpp"

namespace pcycle {
namespace {

/// Port labels start here, and end below the LSPs' labels.
constexpr std::uint32_t first_port_label = 100;

std::size_t add_router_labels(const Graph& graph, Label first, Plan& plan) {
    std::size_t count = 0;
    for (RouterId to = 0; to < graph.routers(); ++to) {
        const Label label{number(first) + to};
        for (const Arc arc : plain_tree_towards(graph, to).next) {
            if (arc == no_arc) continue;
            plan.routers[graph.tail(arc)].labels.push_back(
                {label,
                 false,
                 {graph.head(arc) == to ? LabelStack() : LabelStack{label}, plan.port_of(arc)}});
            ++count;
        }
    }
    return count;
}

}  // namespace

bool needs_router_labels(const Graph& graph) { return graph.routers() > limits::label_stack + 1; }

std::size_t add_map(const Problem& problem, const Inheritance& inheritance,
                    const std::vector<std::optional<std::uint32_t>>& link_bypasses,
                    std::optional<Label> first_router_label, Plan& plan) {
    NetworkMap map{{}, {}, first_router_label};
    for (const NetworkRouter& router : problem.network.routers) map.routers.push_back(router.name);
    for (const RouterConfig& router : plan.routers) map.loopbacks.push_back(*router.loopback);
    for (const NetworkLink& link : problem.network.links)
        map.links.push_back({.ends = link.ends,
                             .cost = link.cost,
                             .mtu = link.mtu,
                             .reverse_cost = link.reverse_cost});
    std::vector<std::uint32_t> next_label(plan.routers.size(), first_port_label);
    for (Arc arc = 0; arc < problem.graph.arcs(); ++arc) {
        const PortId port = plan.port_of(arc);
        const std::optional<Label> kept = inheritance.port_label(arc);
        std::uint32_t& next = next_label[problem.graph.tail(arc)];
        if (!kept) next = inheritance.first_free(next) + 1;
        const Label label = kept.value_or(Label{next - 1});
        RouterConfig& router = plan.routers[problem.graph.tail(arc)];
        router.ports[index(port)].link = link_of(arc);
        router.labels.push_back({label, false, {{}, port, link_bypasses[arc]}});
        MapLink& link = map.links[link_of(arc)];
        link.labels[end_of(arc)] = label;
        if (const std::optional<double> capacity = problem.network.links[link_of(arc)].capacity)
            link.room[end_of(arc)] = std::max(0.0, *capacity - problem.routing.loads[arc].rate);
    }
    const SharedMap shared{std::make_shared<const NetworkMap>(std::move(map))};
    for (RouterConfig& router : plan.routers) router.map = shared;
    return problem.graph.arcs() +
           (first_router_label ? add_router_labels(problem.graph, *first_router_label, plan) : 0);
}

std::vector<LinkId> links_on(std::span<const Arc> path) {
    std::vector<LinkId> links;
    links.reserve(path.size());
    for (const Arc arc : path) links.push_back(link_of(arc));
    return links;
}

}  // namespace pcycle
