// The Ethernet addresses on each port. The control thread publishes a new copy when ARP or
// neighbour discovery changes one, which leaves the forwarding tables alone.
#pragma once

#include <unordered_map>
#include <vector>

#include "config/values/identifiers.hpp"
#include "dataplane/wire/ethernet.hpp"

namespace pcycle {

/// It begins as the Ethernet header of a labelled frame, and is copied into one whole.
struct alignas(16) Adjacency {
    /// From the port to its one neighbour.
    MacPair macs;
    BigEndian<EtherType> type = EtherType::mpls;
    /// False on a LAN whose hosts are looked up one by one.
    bool has_one_neighbour = false;
    /// Only a link to a router takes labels and BFD.
    bool is_router_link = false;

    const MacAddress& own() const { return macs.source; }
};

static_assert(sizeof(Adjacency) == sizeof(EthernetHeader) + 2);

struct Host {
    PortId port{};
    IpAddress address;

    auto operator<=>(const Host&) const = default;
};

struct HostHash {
    std::size_t operator()(const Host& host) const noexcept {
        return load<std::uint64_t>(host.address.bytes.data()) ^
               load<std::uint64_t>(&host.address.bytes[8]) * 0x9e3779b97f4a7c15;
    }
};

struct Adjacencies {
    std::vector<Adjacency> ports;
    std::unordered_map<Host, MacAddress, HostHash> hosts;
};

}  // namespace pcycle
