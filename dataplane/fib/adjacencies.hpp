// The Ethernet header that leads to each neighbour. The control thread publishes a new copy when
// ARP or neighbour discovery changes one, which leaves the forwarding tables alone.
#pragma once

#include <memory>
#include <optional>
#include <unordered_map>
#include <vector>

#include "config/values/identifiers.hpp"
#include "dataplane/wire/ethernet.hpp"

namespace pcycle {

/// An adjacency begins as the Ethernet header of a labelled frame, and is copied into such a frame
/// whole.
struct alignas(16) Adjacency {
    /// These are the addresses of a frame from the port to the neighbour.
    MacPair macs;
    BigEndian<EtherType> type = EtherType::mpls;
    /// This is false for the adjacency of a LAN, whose hosts are looked up one by one.
    bool has_one_neighbour = false;
    /// Labels and BFD are taken only from a router.
    bool is_router_link = false;

    const MacAddress& own() const { return macs.source; }
};

static_assert(sizeof(Adjacency) == sizeof(EthernetHeader) + 2);

/// Workers need these facts of an adjacency only off the fast path.
struct AdjacencyDetails {
    PortId port{};
    std::uint16_t mtu = 0;
    std::optional<IpAddress> peer{};
    /// These are the port's own addresses.
    std::vector<Prefix> networks{};
    /// The own adjacency of a port on a shared segment lists those of the routers there.
    std::vector<AdjacencyId> shared_peers{};
};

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
    const Adjacency& operator[](AdjacencyId id) const { return headers[index(id)]; }
    const AdjacencyDetails& details_of(AdjacencyId id) const { return (*details)[index(id)]; }
    /// Returns the adjacency of the router on a port that has this MAC address, or else the port's
    /// own.
    AdjacencyId find(PortId port, const MacAddress& mac) const {
        for (const AdjacencyId id : details_of(port).shared_peers) {
            if ((*this)[id].macs.destination == mac) return id;
        }
        return port;
    }

    /// Both lists are indexed by AdjacencyId. On a running router they never get shorter, so a
    /// frame that was queued before a change still finds its adjacency.
    std::vector<Adjacency> headers;
    std::shared_ptr<const std::vector<AdjacencyDetails>> details;
    /// No port has this number or a higher one.
    std::size_t port_count = 0;
    /// These are the hosts and gateways on LANs.
    std::unordered_map<Host, MacAddress, HostHash> hosts;
};

}  // namespace pcycle
