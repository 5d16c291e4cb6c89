#include "config/network/addressing.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/values/martians.hpp"
#include "config/values/name.hpp"

namespace pcycle {
namespace {

bool holds_gateway(const NetworkLan& lan, IpAddress gateway) {
    return PortConfig{.name = lan.name, .addresses = lan.addresses}.may_have_gateway(gateway);
}

/// Returns the name of the LAN that the route's gateway is on.
std::string lan_of_gateway(const YamlValue& route, IpAddress gateway,
                           std::vector<NetworkLan> lans) {
    const YamlValue via = route.require("via");
    const std::optional<YamlValue> named = route.find("lan");
    if (named) {
        std::erase_if(lans, [&](const NetworkLan& lan) { return lan.name != named->text(); });
        if (lans.empty())
            named->refuse(fmt::format(R"(the router has no LAN {}: name one of its "lans")",
                                      quote(named->text())));
    }
    for (const NetworkLan& lan : lans) {
        for (const Prefix& own : lan.addresses) {
            if (own.address == gateway)
                via.refuse(fmt::format("{} is the router's own address: write the gateway's",
                                       to_string(gateway)));
            if (own.has_broadcast() && (gateway == own.last() || gateway == own.network().address))
                via.refuse(fmt::format("{} is reserved in {}: write the gateway's address",
                                       to_string(gateway), to_string(own.network())));
        }
    }
    std::erase_if(lans, [&](const NetworkLan& lan) { return !holds_gateway(lan, gateway); });
    if (lans.empty()) {
        via.refuse(fmt::format(
            R"(gateway {} is {}: correct it, or add its network to "lans")", to_string(gateway),
            named ? "not on LAN " + quote(named->text()) : "on none of the router's LANs"));
    }
    if (lans.size() > 1) {
        via.refuse(fmt::format(
            R"(gateway {} is link-local, and could be on LAN {} or {}: add "lan" with the name of one)",
            to_string(gateway), quote(lans[0].name), quote(lans[1].name)));
    }
    return lans.front().name;
}

}  // namespace

std::uint16_t read_mtu(const YamlValue& value) {
    return static_cast<std::uint16_t>(value.integer(limits::min_mtu, limits::max_mtu));
}

std::uint16_t read_vlan(const YamlValue& value) {
    return static_cast<std::uint16_t>(value.integer(1, 4094));
}

void AddressingReader::read_router(const YamlValue& settings, NetworkRouter& router) {
    if (const auto lan = settings.find("lan"))
        router.lan = read_lan_addresses(*lan, "router " + router.name, false);
    if (const auto lans = settings.find("lans")) {
        // Two ports stay free: one for a link, and the one that the lab adds.
        for (const YamlValue& item : lans->items(limits::ports - 3)) add_lan(item, router);
    }
    if (const auto mtu = settings.find("lan_mtu")) {
        if (router.lan.empty() && !router.lans.empty())
            mtu->refuse(R"(it belongs to "lan": give each of the "lans" an "mtu" instead)");
        router.lan_mtu = read_mtu(*mtu);
    }
    if (const auto loopback = settings.find("loopback"))
        router.loopback = read_loopback(*loopback, router.name);
    if (const auto routes = settings.find("routes")) read_routes(*routes, router);
}

void AddressingReader::claim_network(const YamlValue& place, Prefix own, const std::string& owner) {
    const Prefix network = own.network();
    const auto refuse_overlap = [&](const auto& other) {
        if (!other.first.overlaps(network)) return;
        place.refuse(fmt::format("{} overlaps {} of {}: give each a network of its own",
                                 to_string(own), to_string(other.first), other.second));
    };
    // The networks so far are disjoint, so only the two next to this one can overlap it.
    const auto after = owners_.lower_bound(network);
    if (after != owners_.end()) refuse_overlap(*after);
    if (after != owners_.begin()) refuse_overlap(*std::prev(after));
    owners_.emplace(network, owner);
}

DeviceName AddressingReader::read_device(const YamlValue& value, const std::string& router,
                                         const std::string& port,
                                         std::optional<std::uint16_t> vlan) {
    return value.parsed([&](std::string_view text) {
        const PortConfig added{.name = port, .vlan = vlan, .device = parse_device_name(text)};
        for (const PortConfig& other : ports_[router]) {
            try {
                require_own_device(added, other);
            } catch (const InputError& error) {
                throw InputError(fmt::format("at router {}, {}", quote(router), error.what()));
            }
        }
        return *ports_[router].emplace_back(added).device;
    });
}

IpAddress AddressingReader::read_loopback(const YamlValue& value, const std::string& router) {
    const IpAddress address = value.parsed([](std::string_view text) {
        if (text.ends_with("/32")) text.remove_suffix(3);
        return parse_unicast_address(text);
    });
    if (address.family != Family::ipv4 || address.is_link_local() || address.bytes[0] == 0)
        value.refuse(
            fmt::format("{} cannot be a loopback: use an IPv4 address that routers forward to",
                        to_string(address)));
    if (const auto [known, is_new] = loopbacks_.emplace(address, router); !is_new)
        value.refuse(fmt::format("{} is the loopback of router {} too: give each router its own",
                                 to_string(address), quote(known->second)));
    claim_network(value, Prefix::host(address), "the loopback of router " + router);
    return address;
}

std::vector<Prefix> AddressingReader::read_lan_addresses(const YamlValue& list,
                                                         const std::string& owner,
                                                         bool may_be_link_local) {
    std::vector<Prefix> addresses;
    for (const YamlValue& item : list.one_or_more(limits::addresses_per_port)) {
        const Prefix own = item.parsed(parse_interface_address);
        if (!may_be_link_local || !own.is_on_every_link()) {
            claim_network(item, own, owner);
        } else if (std::ranges::any_of(addresses, &Prefix::is_on_every_link)) {
            item.refuse("the LAN has a link-local address already: keep one");
        }
        addresses.push_back(own);
    }
    return addresses;
}

void AddressingReader::add_lan(const YamlValue& item, NetworkRouter& router) {
    item.allow_keys({"name", "address", "vlan", "mtu", "device", "router_advertisements"});
    const YamlValue name = item.require("name");
    NetworkLan lan{name.parsed(parse_name)};
    if (std::ranges::count(router.all_lans(), lan.name, &NetworkLan::name) != 0)
        name.refuse(fmt::format("the router has two LANs named {}: rename one", quote(lan.name)));
    const YamlValue addresses = item.require("address");
    lan.addresses = read_lan_addresses(
        addresses, fmt::format("LAN {} of router {}", lan.name, router.name), true);
    if (lan.addresses.empty())
        addresses.refuse("the list is empty: give the router an address on the LAN");
    if (const auto vlan = item.find("vlan")) lan.vlan = read_vlan(*vlan);
    if (const auto mtu = item.find("mtu")) lan.mtu = read_mtu(*mtu);
    if (const auto device = item.find("device"))
        lan.device = read_device(*device, router.name, lan.name, lan.vlan);
    if (const auto advertises = item.find("router_advertisements")) {
        lan.router_advertisements = advertises->boolean();
        if (lan.router_advertisements &&
            !PortConfig{.name = lan.name, .addresses = lan.addresses}.has_ipv6())
            advertises->refuse("the LAN has no IPv6 address: add one, or remove this key");
    }
    router.lans.push_back(std::move(lan));
}

void AddressingReader::read_routes(const YamlValue& list, NetworkRouter& router) {
    const std::vector<NetworkLan> lans = router.all_lans();
    std::set<Prefix> prefixes;
    for (const YamlValue& item : list.items(limits::static_routes)) {
        item.allow_keys({"prefix", "via", "lan"});
        const YamlValue place = item.require("prefix");
        const Prefix prefix = place.parsed(parse_network);
        if (is_martian(prefix))
            place.refuse(
                fmt::format("no router forwards to {}: remove this route", to_string(prefix)));
        if (!prefixes.insert(prefix).second)
            place.refuse(
                fmt::format("the router has two routes to {}: remove one", to_string(prefix)));
        std::vector<YamlValue>& places = routes_[prefix];
        if (places.size() == limits::next_hops)
            place.refuse(
                fmt::format("{} lies behind more routers than the limit of {}: remove this route",
                            to_string(prefix), limits::next_hops));
        places.push_back(place);
        const IpAddress gateway = item.require("via").parsed(parse_unicast_address);
        router.routes.push_back({prefix, gateway, lan_of_gateway(item, gateway, lans)});
    }
}

void AddressingReader::check_routes() const {
    for (const auto& [prefix, places] : routes_) {
        const auto after = owners_.upper_bound(prefix);
        if (after == owners_.begin()) continue;
        const auto& [network, owner] = *std::prev(after);
        if (network.length > prefix.length || !network.contains(prefix.address)) continue;
        places.front().refuse(
            fmt::format("{} belongs to {}, so it cannot lie behind a gateway: remove this route",
                        to_string(prefix), owner));
    }
}

}  // namespace pcycle
