// Reads and writes the router file, which holds all that one router is told. docs/file-formats.md
// describes each key.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "config/io/shared_text.hpp"
#include "config/router/recovery.hpp"
#include "config/values/address.hpp"
#include "config/values/device_name.hpp"
#include "config/values/duration.hpp"
#include "config/values/identifiers.hpp"
#include "config/values/limits.hpp"
#include "config/values/liveness.hpp"

namespace pcycle {

inline constexpr int router_file_format = 1;

/// This is one of several routers on a shared segment. Its keys mean what a port's do.
struct PeerConfig {
    IpAddress address;
    std::optional<MacAddress> mac{};
    bool bfd = true;
    std::optional<Duration> bfd_interval{};
    std::optional<std::uint8_t> bfd_multiplier{};
    std::optional<bool> sign_of_life{};
    std::optional<EchoInterval> echo_interval{};
    std::optional<LossLimit> drain_loss{};
    /// The file does not hold this. A running router keeps it from one file to the next.
    AdjacencyId adjacency{};

    bool operator==(const PeerConfig&) const = default;
};

struct PortConfig {
    std::string name;
    std::vector<Prefix> addresses{};
    /// This is the address of the router at the other end. A port without one is a LAN.
    std::optional<IpAddress> peer{};
    std::optional<MacAddress> mac{};
    std::optional<MacAddress> peer_mac{};
    std::optional<std::uint16_t> vlan{};
    /// Labels count against the MTU. Where it is absent, the daemon fills in the device's.
    std::optional<std::uint16_t> mtu{};
    bool bfd = true;
    /// Where these are absent, the daemon's flags decide.
    std::optional<Duration> bfd_interval{};
    std::optional<std::uint8_t> bfd_multiplier{};
    std::optional<bool> sign_of_life{};
    std::optional<EchoInterval> echo_interval{};
    std::optional<LossLimit> drain_loss{};
    /// The port is on this link of the map.
    std::optional<LinkId> link{};
    /// On a LAN, this says whether the hosts are told of this router and of its IPv6 prefixes.
    bool router_advertisements = false;
    /// A port on a shared segment lists its routers here, and has no `peer`.
    std::vector<PeerConfig> peers{};
    /// The port is on this device, unless a `--port` flag names another.
    std::optional<DeviceName> device{};

    std::uint16_t mtu_in_use() const { return mtu.value_or(limits::default_mtu); }
    /// A running router keeps each port's number, so a port that is removed leaves a vacant place.
    bool is_vacant() const { return name.empty(); }
    bool has_routers() const { return peer || !peers.empty(); }
    const PeerConfig* find_peer(IpAddress address) const;
    bool runs_bfd() const { return peer && bfd; }
    bool has_ipv6() const;
    /// Returns the port's own address on the network that holds `other`.
    std::optional<IpAddress> address_towards(IpAddress other) const;
    /// Returns whether another station on the link can have this address. A port with IPv6 has a
    /// link-local network too.
    bool may_have_gateway(IpAddress other) const;
    /// Returns the subnet-router anycast address of each IPv6 network, which every router on it
    /// answers for (RFC 4291 section 2.6.1). A /127 has none (RFC 6164).
    std::vector<IpAddress> anycast_addresses() const;
    bool operator==(const PortConfig&) const = default;
};

/// Throws InputError if both ports name one device, and cannot share it.
void require_own_device(const PortConfig& port, const PortConfig& other);

struct BypassPath {
    LabelStack out;
    PortId port{};
    /// On a cycle, this is the number of hops to the merge point. It becomes the TTL of the
    /// outermost label.
    std::optional<std::uint8_t> hops{};
    /// The paths of a bypass split its flows in proportion to their shares.
    double share = 1;
    /// The path follows these links of the map, which lets the router tell when it is dead.
    std::vector<LinkId> links{};
    /// On a shared segment, the path starts at this peer.
    std::optional<IpAddress> via{};

    bool operator==(const BypassPath&) const = default;
};

struct Bypass {
    std::string name;
    std::vector<BypassPath> paths;
    /// This is the least MTU along the detour, if that is below the first port's.
    std::optional<std::uint16_t> mtu{};

    bool operator==(const Bypass&) const = default;
};

/// Says what a label entry or a route does with its packets.
struct NextHopConfig {
    LabelStack out{};
    /// The port is absent in a label entry that pops its label and looks up what lies beneath.
    std::optional<PortId> port{};
    /// This is a position in RouterConfig::bypasses.
    std::optional<std::uint32_t> bypass{};
    /// The merge point expects these labels. They are given only if they differ from `out`.
    std::optional<LabelStack> merge_out{};
    /// This is a position in RouterConfig::lsps. Without one, the entry is never rerouted.
    std::optional<std::uint32_t> lsp{};
    /// This is a gateway on a LAN. Without one, the destination is taken to be on the LAN.
    std::optional<IpAddress> via{};
    /// Among an entry's several next hops, this one takes the part of the flows that its weight is
    /// of their sum.
    std::uint16_t weight = 1;
    /// A route uses only its next hops with the lowest preference, among those whose LSPs lead to a
    /// router that can be reached. So a prefix behind several routers fails over between them.
    std::uint8_t preference = 0;

    const LabelStack& labels_for_merge_point() const { return merge_out ? *merge_out : out; }
    bool operator==(const NextHopConfig&) const = default;
};

struct LabelEntry {
    Label in{};
    /// This marks a cycle's label. Its TTL counts hops, and the router that receives a TTL of 1
    /// pops it.
    bool cycle = false;
    NextHopConfig next{};
    /// An entry with several next hops lists them here, and leaves `next` empty.
    std::vector<NextHopConfig> next_hops{};

    bool operator==(const LabelEntry&) const = default;
};

/// A blackhole route drops its packets in silence, and an unreachable one tells their senders.
enum class RouteType : std::uint8_t { unicast, blackhole, unreachable };
inline constexpr auto route_type_names =
    std::to_array<std::string_view>({"unicast", "blackhole", "unreachable"});

struct Route {
    Prefix prefix;
    NextHopConfig next;
    /// A route with several next hops lists them here, and leaves `next` empty.
    std::vector<NextHopConfig> next_hops{};
    RouteType type = RouteType::unicast;

    bool operator==(const Route&) const = default;
};

/// Returns the next hops of a label entry or a route: several, one, or none if it names no port.
template <typename LabelOrRoute>
auto next_hops_of(LabelOrRoute& entry) {
    return entry.next.port ? std::span(&entry.next, 1) : std::span(entry.next_hops);
}

struct RouterConfig {
    std::string name;
    std::optional<IpAddress> loopback{};
    std::vector<PortConfig> ports{};
    std::vector<Bypass> bypasses{};
    std::vector<LabelEntry> labels{};
    std::vector<Route> routes{};
    SharedMap map{};
    std::vector<LspPart> lsps{};
    std::optional<HitlessConfig> hitless{};
    std::vector<CyclePart> cycles{};
    /// This counts the entries and bypass paths that have been edited away from their path on the
    /// map. They work, but are not rerouted.
    std::size_t off_path_entries = 0;
    /// The plan gives every other router a route to these prefixes, which lie behind this one. They
    /// tell `pcycle verify` and `pcycle rollout` what is planned, and play no part in forwarding.
    std::vector<Prefix> originated{};

    const PortConfig& port(PortId id) const { return ports[index(id)]; }
    /// Returns the adjacency that a next hop or a bypass's path leaves by.
    AdjacencyId adjacency_of(PortId id, const std::optional<IpAddress>& via) const;
    AdjacencyId adjacency_of(const NextHopConfig& next) const {
        return adjacency_of(*next.port, next.via);
    }
    AdjacencyId adjacency_of(const BypassPath& path) const {
        return adjacency_of(path.port, path.via);
    }
    /// Returns the ports that are not vacant.
    std::vector<PortId> port_ids() const;
    unsigned largest_mtu() const;
    /// Returns the loopback address first, and then the addresses of the ports.
    std::vector<IpAddress> own_addresses() const;
    std::optional<PortId> find_port(std::string_view port_name) const;
    /// Works like `find_port`, but throws InputError for an unknown name, and suggests a known one.
    PortId require_port(std::string_view port_name) const;
    bool operator==(const RouterConfig&) const = default;
};

/// Reads an interval that BFD can carry and a poll loop can keep. Throws InputError.
Duration parse_bfd_interval(std::string_view text);

/// These return a file that is valid as a whole, or throw InputError.
RouterConfig parse_router_file(std::string text, std::string_view origin);
RouterConfig parse_router_file(SharedText text, std::string_view origin);
RouterConfig read_router_file(const std::filesystem::path& path);

/// Returns the text of the router's file, with one entry on each line.
std::string format_router_file(const RouterConfig& router);

std::string format_stack(const LabelStack& stack);
std::string format_port(const PortConfig& port);
std::string format_bypass(const RouterConfig& router, const Bypass& bypass);

/// Returns a next hop's keys and values, each with a comma in front. An empty name stands for none.
std::string format_members(const NextHopConfig& next, std::string_view port,
                           std::string_view bypass);
std::string format_members(RouteType type);
/// Returns one item of "next_hops", from what `format_members` gave for its next hop.
std::string format_weighted(std::string_view members, unsigned weight);
/// These return an entry's keys and values as they stand in the file, without the braces.
std::string format_members(const RouterConfig& router, const LabelEntry& entry);
std::string format_members(const RouterConfig& router, const Route& route);

}  // namespace pcycle
