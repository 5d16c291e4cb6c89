#include "control/host/interface.hpp"

#include <algorithm>

namespace pcycle {
namespace {

/// Derives a link-local address by the modified EUI-64 of RFC 4291 appendix A. Where Linux has that
/// address on the same interface, ours has ff:ff in the middle instead of ff:fe.
IpAddress link_local_for(MacAddress mac, bool is_taken) {
    IpAddress address{Family::ipv6, {0xfe, 0x80}};
    std::copy_n(&mac.bytes[0], 3, &address.bytes[8]);
    std::copy_n(&mac.bytes[3], 3, &address.bytes[13]);
    address.bytes[8] ^= 2;
    address.bytes[11] = 0xff;
    address.bytes[12] = is_taken ? 0xff : 0xfe;
    return address;
}

}  // namespace

IpAddress solicited_node_group(IpAddress address) {
    IpAddress group = all_nodes;
    group.bytes[11] = 1;
    group.bytes[12] = 0xff;
    std::copy_n(&address.bytes[13], 3, &group.bytes[13]);
    return group;
}

MacAddress multicast_mac(IpAddress group) {
    return {{0x33, 0x33, group.bytes[12], group.bytes[13], group.bytes[14], group.bytes[15]}};
}

Interface::Interface(PortId its_port, const PortConfig& config, DeviceAddress device)
    : port(its_port),
      mac(config.mac.value_or(device.mac)),
      addresses(config.addresses),
      anycast(config.anycast_addresses()) {
    for (const Prefix& own : config.addresses) {
        if (own.address.family != Family::ipv6) continue;
        groups.push_back(solicited_node_group(own.address));
        if (own.address.is_link_local() && !link_local) link_local = own.address;
    }
    if (groups.empty()) return;
    if (!link_local) {
        link_local = link_local_for(mac, device.is_shared_with_linux && mac == device.mac);
        addresses.push_back({*link_local, 64});
        groups.push_back(solicited_node_group(*link_local));
    }
    for (const IpAddress address : anycast) groups.push_back(solicited_node_group(address));

    // RFC 4291 section 2.8 lists the groups of a router.
    IpAddress all_routers_of_site = all_routers;
    all_routers_of_site.bytes[1] = 5;
    groups.insert(groups.end(), {all_nodes, all_routers, all_routers_of_site});
    std::ranges::sort(groups);
    groups.erase(std::unique(groups.begin(), groups.end()), groups.end());
}

bool Interface::has_unicast(IpAddress address) const {
    return std::ranges::count(addresses, address, &Prefix::address) != 0;
}

bool Interface::has_anycast(IpAddress address) const {
    return std::ranges::count(anycast, address) != 0;
}

bool Interface::is_in_group(IpAddress group) const {
    return std::ranges::binary_search(groups, group);
}

bool Interface::is_on_link(IpAddress address) const {
    return std::ranges::any_of(addresses, [&](const Prefix& own) { return own.contains(address); });
}

std::optional<IpAddress> Interface::source_for(IpAddress destination) const {
    for (const Prefix& own : addresses) {
        if (own.contains(destination)) return own.address;
    }
    if (destination.family == Family::ipv6 && destination.is_link_local()) return link_local;
    for (const Prefix& own : addresses) {
        if (own.address.family == destination.family && !own.address.is_link_local())
            return own.address;
    }
    return std::nullopt;
}

}  // namespace pcycle
