// Holds a network as its operator describes it, which is the planner's input. docs/file-formats.md
// describes the file.
#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "config/router/recovery.hpp"
#include "config/values/address.hpp"
#include "config/values/device_name.hpp"
#include "config/values/duration.hpp"
#include "config/values/limits.hpp"

namespace pcycle {

inline constexpr int network_file_format = 1;

/// A LAN becomes a port of its router.
struct NetworkLan {
    std::string name;
    /// These are the router's own addresses on the LAN.
    std::vector<Prefix> addresses{};
    std::optional<std::uint16_t> vlan{};
    std::optional<std::uint16_t> mtu{};
    std::optional<DeviceName> device{};
    bool router_advertisements = false;
};

/// A static route leads to a prefix behind a gateway on one of the router's LANs.
struct StaticRoute {
    Prefix prefix;
    IpAddress via;
    /// This is the name of the gateway's LAN.
    std::string lan;
};

struct NetworkRouter {
    std::string name;
    /// These two are the short form of a LAN named "lan", which is not among `lans`.
    std::vector<Prefix> lan{};
    std::optional<std::uint16_t> lan_mtu{};
    /// The position is used for drawing. It gives east and then north, as in longitude and
    /// latitude.
    std::optional<std::array<double, 2>> position{};
    /// If this is absent, the planner assigns one.
    std::optional<IpAddress> loopback{};
    std::vector<NetworkLan> lans{};
    std::vector<StaticRoute> routes{};

    /// Returns the LAN of the short form, if there is one, and then `lans`.
    std::vector<NetworkLan> all_lans() const {
        std::vector<NetworkLan> all = lans;
        if (!lan.empty())
            all.insert(all.begin(), {.name = "lan", .addresses = lan, .mtu = lan_mtu});
        return all;
    }
};

struct NetworkLink {
    std::array<RouterId, 2> ends{};
    double cost = 1;
    /// The link has this capacity in each direction.
    std::optional<double> capacity{};
    /// The link belongs to these shared-risk link groups.
    std::vector<std::string> srlg{};
    std::optional<std::array<Prefix, 2>> addresses{};
    std::optional<std::uint16_t> mtu{};
    bool bfd = true;
    /// This is the cost from the second end to the first, where that differs from `cost`.
    std::optional<double> reverse_cost{};
    /// This is the time that a frame takes from one end to the other.
    std::optional<Duration> delay{};
    /// These are the devices of the ports at the two ends.
    std::optional<std::array<DeviceName, 2>> devices{};
    std::optional<std::uint16_t> vlan{};
};

struct Demand {
    RouterId from = 0;
    RouterId to = 0;
    double rate = 1;
    /// This is false for plain IP, which is routed hop by hop with no label.
    bool labelled = true;
    /// Where these are absent, the planner's flags decide.
    std::optional<Recovery> recovery{};
    std::optional<Merge> merge{};
    std::optional<bool> hitless{};
    /// This says whether the demand is split over all its shortest paths.
    std::optional<bool> ecmp{};
    /// A pinned demand takes these routers, from the ingress to the egress. For others it is empty.
    std::vector<RouterId> path{};
};

struct Network {
    std::vector<NetworkRouter> routers;
    std::vector<NetworkLink> links;
    /// If this is absent, every ordered pair of routers has a demand at rate 1.
    std::optional<std::vector<Demand>> demands{};
    /// The user may choose the cycles and the areas. A cycle lists its routers in their order round
    /// it, and an area lists its members.
    std::vector<std::vector<RouterId>> cycles{};
    std::vector<std::vector<RouterId>> areas{};
    /// These tell the user what the reader merged, renamed or dropped.
    std::vector<std::string> notes{};

    const std::string& name(RouterId router) const { return routers[router].name; }
};

/// Returns a network that is valid as a whole, or throws InputError.
Network parse_network_yaml(const std::string& text, std::string_view origin);

}  // namespace pcycle
