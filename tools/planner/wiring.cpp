#include "tools/planner/wiring.hpp"

#include <fmt/core.h>

#include <map>
#include "config/values/error.hpp"

namespace pcycle {
namespace {

constexpr std::uint32_t first_link_address = 0xc6130000;  // 198.19.0.0
constexpr std::uint32_t first_loopback = 0xc6138001;      // 198.19.128.1
constexpr std::uint32_t end_of_range = 0xc6140000;
/// Networks that use that range themselves get addresses from RFC 6598's 100.64.0.0/10.
constexpr std::uint32_t first_spare_address = 0x64400000;
constexpr std::uint32_t end_of_spare_range = 0x64800000;

/// Hands out addresses that overlap neither each other nor any that the network names.
class AddressPool {
public:
    explicit AddressPool(const Network& network) {
        for (const NetworkRouter& router : network.routers) {
            if (router.loopback) taken_.insert(Prefix::host(*router.loopback));
            for (const NetworkLan& lan : router.all_lans()) {
                for (const Prefix& own : lan.addresses) taken_.insert(own.network());
            }
            for (const StaticRoute& route : router.routes) routed_.insert(route.prefix);
        }
        for (const NetworkLink& link : network.links) {
            if (link.addresses) taken_.insert(link.addresses->front().network());
        }
    }

    /// Takes the network if it is free, and returns whether it was.
    bool claim(Prefix network) {
        if (is_routed(network)) return false;
        const auto after = taken_.lower_bound(network);
        if (after != taken_.end() && after->overlaps(network)) return false;
        if (after != taken_.begin() && std::prev(after)->overlaps(network)) return false;
        taken_.insert(network);
        return true;
    }

    /// Takes the first free network of this length from `next` on, and moves `next` to it.
    std::uint32_t take(std::uint32_t& next, std::uint8_t length) {
        for (;; next += 1U << (32 - length)) {
            if (next == end_of_range) next = first_spare_address;
            if (next == end_of_spare_range) {
                throw InputError(
                    "the network's own addresses cover both 198.19.0.0/16 and 100.64.0.0/10: "
                    "leave part of one free for loopbacks and links");
            }
            if (claim({IpAddress::ipv4(next), length})) return next;
        }
    }

private:
    /// A short prefix, such as a default route, is meant to have more specific ones inside it.
    bool is_routed(Prefix network) const {
        constexpr std::uint8_t shortest_avoided = 16;
        const auto inside = routed_.lower_bound(network);
        if (inside != routed_.end() && network.contains(inside->address)) return true;
        for (std::uint8_t length = shortest_avoided; length < network.length; ++length) {
            if (routed_.contains(Prefix{network.address, length}.network())) return true;
        }
        return false;
    }

    std::set<Prefix> taken_;
    std::set<Prefix> routed_;
};

/// Collects the addresses of an earlier plan that the network leaves free. Those of routers and
/// links that are gone stay taken, since running routers keep their ports.
struct EarlierAddresses {
    EarlierAddresses(const Plan* plan, AddressPool& pool) {
        if (plan == nullptr) return;
        for (const RouterConfig& router : plan->routers) {
            if (router.loopback && pool.claim(Prefix::host(*router.loopback)))
                loopbacks[router.name] = *router.loopback;
        }
        for (const PlannedLink& link : plan->links) {
            const auto port = [&](std::size_t end) -> const PortConfig& {
                return plan->routers[link.ends[end]].port(link.ports[end]);
            };
            if (!pool.claim(port(0).addresses[0].network())) continue;
            for (const std::size_t end : {0U, 1U})
                links[{plan->name(link.ends[end]), port(end).name}] = {port(end).addresses[0],
                                                                       port(1 - end).addresses[0]};
        }
    }

    std::map<std::string, IpAddress> loopbacks;
    /// Maps a router's name and a port's name to the addresses of this end and of the other end.
    std::map<std::pair<std::string, std::string>, std::array<Prefix, 2>> links;
};

/// Adds the ports of the router's LANs and the routes to their gateways, and lists their prefixes.
void add_lans(const NetworkRouter& router, RouterConfig& config) {
    for (const NetworkLan& lan : router.all_lans()) {
        config.ports.push_back({.name = lan.name,
                                .addresses = lan.addresses,
                                .vlan = lan.vlan,
                                .mtu = lan.mtu,
                                .router_advertisements = lan.router_advertisements,
                                .device = lan.device});
    }
    for (const NetworkLan& lan : router.lans) {
        for (const Prefix& own : lan.addresses) {
            if (!own.address.is_link_local()) config.originated.push_back(own.network());
        }
    }
    for (const StaticRoute& route : router.routes) {
        config.routes.push_back(
            {route.prefix, {.port = config.require_port(route.lan), .via = route.via}});
        config.originated.push_back(route.prefix);
    }
}

}  // namespace

std::string claim_name(const std::string& wanted, std::set<std::string>& taken) {
    for (unsigned number = 1;; ++number) {
        const std::string suffix = number == 1 ? "" : fmt::format("#{}", number);
        std::string name = std::string(cut_to(wanted, limits::name_bytes - suffix.size())) + suffix;
        if (taken.insert(name).second) return name;
    }
}

Plan wire_up(const Network& network, const Plan* earlier) {
    Plan plan;
    AddressPool pool(network);
    const EarlierAddresses kept(earlier, pool);
    std::vector<std::set<std::string>> port_names;
    std::uint32_t next_loopback = first_loopback;
    for (const NetworkRouter& router : network.routers) {
        std::optional<IpAddress> loopback = router.loopback;
        if (const auto known = kept.loopbacks.find(router.name);
            !loopback && known != kept.loopbacks.end())
            loopback = known->second;
        if (!loopback) loopback = IpAddress::ipv4(pool.take(next_loopback, 32));
        plan.routers.push_back({router.name, loopback});
        port_names.emplace_back();
        for (const NetworkLan& lan : router.all_lans()) port_names.back().insert(lan.name);
    }

    std::uint32_t next_link = first_link_address;
    for (const NetworkLink& link : network.links) {
        std::array<std::string, 2> names;
        for (const std::size_t end : {0U, 1U})
            names[end] = claim_name(network.name(link.ends[1 - end]), port_names[link.ends[end]]);
        std::array<Prefix, 2> addresses;
        if (link.addresses) {
            addresses = *link.addresses;
        } else if (const auto known = kept.links.find({network.name(link.ends[0]), names[0]});
                   known != kept.links.end()) {
            addresses = known->second;
        } else {
            const std::uint32_t first = pool.take(next_link, 31);
            addresses = {{{IpAddress::ipv4(first), 31}, {IpAddress::ipv4(first + 1), 31}}};
        }
        PlannedLink& planned = plan.links.emplace_back(PlannedLink{link.ends, {}, link.srlg});
        for (const std::size_t end : {0U, 1U}) {
            std::vector<PortConfig>& ports = plan.routers[link.ends[end]].ports;
            planned.ports[end] = port_at(ports.size());
            ports.push_back({.name = names[end],
                             .addresses = {addresses[end]},
                             .peer = addresses[1 - end].address,
                             .vlan = link.vlan,
                             .mtu = link.mtu,
                             .bfd = link.bfd});
            if (link.devices) ports.back().device = (*link.devices)[end];
        }
    }
    for (RouterId id = 0; id < network.routers.size(); ++id)
        add_lans(network.routers[id], plan.routers[id]);
    return plan;
}

}  // namespace pcycle
