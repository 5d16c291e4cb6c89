// Describes a port as hosts see it, with its addresses and its multicast groups. The control thread
// calls it.
#pragma once

#include "config/router/router_file.hpp"

namespace pcycle {

inline constexpr IpAddress all_nodes{Family::ipv6,
                                     {0xff, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}};
inline constexpr IpAddress all_routers{Family::ipv6,
                                       {0xff, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2}};

/// Returns the group that neighbour solicitations for an IPv6 address go to (RFC 4291 section
/// 2.7.1).
IpAddress solicited_node_group(IpAddress address);
/// Returns the MAC address of an IPv6 group (RFC 2464 section 7).
MacAddress multicast_mac(IpAddress group);

/// This is what a port takes from its device.
struct DeviceAddress {
    MacAddress mac{};
    /// This is true if Linux runs IPv6 on the same interface, and so has the usual link-local
    /// address.
    bool is_shared_with_linux = false;
};

struct Interface {
    Interface(PortId its_port, const PortConfig& config, DeviceAddress device);

    bool has_unicast(IpAddress address) const;
    bool has_anycast(IpAddress address) const;
    bool is_in_group(IpAddress group) const;
    /// Returns whether the address is on one of the port's networks, the link-local one included.
    bool is_on_link(IpAddress address) const;
    /// Returns the port's best address for a packet to `destination`, if it has one of that family
    /// and scope.
    std::optional<IpAddress> source_for(IpAddress destination) const;

    PortId port;
    MacAddress mac;
    /// These are the file's addresses, followed by a derived link-local one if the file gives none.
    std::vector<Prefix> addresses;
    std::vector<IpAddress> anycast;
    /// Only a port with an IPv6 address runs IPv6, and so has a link-local address and groups.
    std::optional<IpAddress> link_local;
    std::vector<IpAddress> groups;
};

}  // namespace pcycle
