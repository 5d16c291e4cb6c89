#include "tools/verifier/destinations.hpp"

#include <algorithm>
#include <set>

#include "config/values/martians.hpp"
#include "control/paths/shortest_paths.hpp"

namespace pcycle {
namespace {

/// Returns another host's address on the LAN, or the router's own if the LAN has no other.
IpAddress host_on(const Prefix& lan) {
    for (const int flip : {1, 2, 3}) {
        IpAddress host = lan.address;
        host.bytes[host.size() - 1] ^= static_cast<std::uint8_t>(flip);
        const bool is_reserved =
            lan.has_broadcast() && (host == lan.last() || host == lan.network().address);
        if (lan.contains(host) && !is_reserved) return host;
    }
    return lan.address;
}

/// Returns nothing after the last address of the family.
std::optional<IpAddress> address_after(IpAddress address) {
    for (std::size_t i = address.size(); i-- > 0;) {
        if (++address.bytes[i] != 0) return address;
    }
    return std::nullopt;
}

/// Returns the first address whose longest match among the `known` prefixes is this one.
std::optional<IpAddress> address_routed_by(Prefix prefix, const std::set<Prefix>& known) {
    std::optional<IpAddress> address = prefix.address;
    while (address && prefix.contains(*address)) {
        std::optional<Prefix> longer;
        for (std::uint8_t length = address->bits(); length > prefix.length; --length) {
            const Prefix candidate = Prefix{*address, length}.network();
            if (known.contains(candidate)) longer = candidate;
        }
        if (!longer) return address;
        address = address_after(longer->last());
    }
    return std::nullopt;
}

std::set<Prefix> prefixes_in(const Plan& plan) {
    std::set<Prefix> known(martians().begin(), martians().end());
    for (const RouterConfig& router : plan.routers) {
        known.insert(Prefix::host(*router.loopback));
        for (const Route& route : router.routes) known.insert(route.prefix);
        for (const PortConfig& port : router.ports) {
            for (const Prefix& own : port.addresses) known.insert(own.network());
        }
    }
    return known;
}

}  // namespace

Destinations::Destinations(const Plan& plan) : behind_(plan.routers.size()) {
    std::map<Prefix, Destination> routed;
    for (RouterId id = 0; id < plan.routers.size(); ++id) {
        const RouterConfig& router = plan.routers[id];
        add({*router.loopback, {{id, std::nullopt}}});
        std::set<Prefix> originated(router.originated.begin(), router.originated.end());
        for (const PortId port : router.port_ids()) {
            if (router.port(port).peer) continue;
            for (const Prefix& lan : router.port(port).addresses) {
                const bool is_planned =
                    originated.erase(lan.network()) != 0 ||
                    (router.port(port).name == "lan" && !lan.address.is_link_local());
                if (is_planned) add({host_on(lan), {{id, port}}});
            }
        }
        for (const Prefix& prefix : originated) routed[prefix].exits[id] = std::nullopt;
        for (const Route& route : router.routes) {
            if (route.next.via && originated.contains(route.prefix))
                routed[route.prefix].exits[id] = route.next.port;
        }
    }
    if (routed.empty()) return;
    const std::set<Prefix> known = prefixes_in(plan);
    for (const auto& [prefix, destination] : routed) {
        if (const std::optional<IpAddress> address = address_routed_by(prefix, known))
            add({*address, destination.exits, true});
    }
    if (!shared_.empty()) find_distances(plan);
}

void Destinations::add(Destination destination) {
    for (const auto& [router, port] : destination.exits) behind_[router].push_back(all_.size());
    if (destination.exits.size() > 1) shared_.push_back(all_.size());
    all_.push_back(std::move(destination));
}

/// Each link's cost is taken from the map of the router that it leaves.
void Destinations::find_distances(const Plan& plan) {
    Graph graph(plan.routers.size());
    for (const PlannedLink& link : plan.links) {
        const auto cost_from = [&](std::size_t end) {
            const RouterConfig& router = plan.routers[link.ends[end]];
            const std::optional<LinkId> id = router.port(link.ports[end]).link;
            if (!id) return 1.0;
            const MapLink& mapped = router.map->links[*id];
            return router.map->routers[mapped.ends[0]] == router.name
                       ? mapped.cost
                       : mapped.reverse_cost.value_or(mapped.cost);
        };
        graph.add_link(link.ends, cost_from(0), cost_from(1));
    }
    for (const std::size_t position : shared_) {
        for (const auto& [router, port] : all_[position].exits) {
            if (!distances_.contains(router))
                distances_[router] = plain_tree_towards(graph, router).distance;
        }
    }
}

std::optional<RouterId> Destinations::nearest_exit(const Destination& destination, RouterId ingress,
                                                   std::span<const RouterId> component) const {
    std::optional<RouterId> nearest;
    for (const auto& [router, port] : destination.exits) {
        if (!component.empty() && component[router] != component[ingress]) continue;
        if (!nearest || distances_.at(router)[ingress] < distances_.at(*nearest)[ingress])
            nearest = router;
    }
    return nearest;
}

}  // namespace pcycle
