#include "config/router/router_file.hpp"

#include <fmt/core.h>

#include "config/values/error.hpp"

namespace pcycle {

const PeerConfig* PortConfig::find_peer(IpAddress address) const {
    const auto found = std::ranges::find(peers, address, &PeerConfig::address);
    return found == peers.end() ? nullptr : &*found;
}

bool PortConfig::has_ipv6() const {
    return std::ranges::any_of(
        addresses, [](const Prefix& own) { return own.address.family == Family::ipv6; });
}

std::optional<IpAddress> PortConfig::address_towards(IpAddress other) const {
    for (const Prefix& own : addresses) {
        if (own.contains(other)) return own.address;
    }
    return std::nullopt;
}

bool PortConfig::may_have_gateway(IpAddress other) const {
    if (const std::optional<IpAddress> own = address_towards(other)) return *own != other;
    return other.family == Family::ipv6 && other.is_link_local() && has_ipv6();
}

std::vector<IpAddress> PortConfig::anycast_addresses() const {
    std::vector<IpAddress> found;
    for (const Prefix& own : addresses) {
        const IpAddress first = own.network().address;
        if (first.family == Family::ipv6 && own.length < 127 && first.is_unicast() &&
            !first.is_link_local() && first != own.address && first != peer &&
            find_peer(first) == nullptr)
            found.push_back(first);
    }
    return found;
}

void require_own_device(const PortConfig& port, const PortConfig& other) {
    if (!port.device || !other.device || !port.device->clashes_with(*other.device)) return;
    if (port.device == other.device && port.vlan != other.vlan) return;
    throw InputError(fmt::format(
        R"(ports {} and {} are both on {}: give each its own device, or the same one and a different "vlan" each)",
        quote(other.name), quote(port.name), quote(port.device->identifier)));
}

AdjacencyId RouterConfig::adjacency_of(PortId id, const std::optional<IpAddress>& via) const {
    const PeerConfig* peer = via ? port(id).find_peer(*via) : nullptr;
    return peer != nullptr ? peer->adjacency : id;
}

std::vector<PortId> RouterConfig::port_ids() const {
    std::vector<PortId> ids;
    for (std::size_t i = 0; i < ports.size(); ++i) {
        if (!ports[i].is_vacant()) ids.push_back(port_at(i));
    }
    return ids;
}

unsigned RouterConfig::largest_mtu() const {
    unsigned mtu = limits::default_mtu;
    for (const PortConfig& each : ports) mtu = std::max<unsigned>(mtu, each.mtu_in_use());
    return mtu;
}

std::vector<IpAddress> RouterConfig::own_addresses() const {
    std::vector<IpAddress> addresses;
    if (loopback) addresses.push_back(*loopback);
    for (const PortConfig& each : ports) {
        for (const Prefix& own : each.addresses) addresses.push_back(own.address);
    }
    return addresses;
}

std::optional<PortId> RouterConfig::find_port(std::string_view port_name) const {
    for (std::size_t i = 0; i < ports.size(); ++i) {
        if (ports[i].name == port_name && !ports[i].is_vacant()) return port_at(i);
    }
    return std::nullopt;
}

PortId RouterConfig::require_port(std::string_view port_name) const {
    if (const std::optional<PortId> id = find_port(port_name)) return *id;
    std::vector<std::string_view> names;
    names.reserve(ports.size());
    for (const PortId known : port_ids()) names.emplace_back(port(known).name);
    throw InputError(fmt::format("no port {}{}", quote(port_name), suggest(port_name, names)));
}

Duration parse_bfd_interval(std::string_view text) {
    using namespace std::chrono_literals;
    const Duration interval = parse_duration(text);
    if (interval < 20us || interval > 60s || interval % 1us != 0ns) {
        throw InputError(fmt::format(
            "{} is no BFD interval: use whole microseconds from 20us to 60s", quote(text)));
    }
    return interval;
}

}  // namespace pcycle
