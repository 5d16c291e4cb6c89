// What a router is told so that it can recover from failures that its bypasses do not cover: a map
// of the network, and how each LSP is to be treated. docs/recovery.md describes the modes.
#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/values/address.hpp"
#include "config/values/duration.hpp"
#include "config/values/identifiers.hpp"

namespace pcycle {

enum class Recovery : std::uint8_t { local, least_cost, otel, makam, haskin, segment, hybrid };
inline constexpr auto recovery_names = std::to_array<std::string_view>(
    {"local", "least-cost", "otel", "makam", "haskin", "segment", "hybrid"});

constexpr std::string_view name_of(Recovery mode) {
    return recovery_names[static_cast<std::size_t>(mode)];
}
/// Whether the planner lays an alternative path for it.
constexpr bool has_alternative(Recovery mode) { return mode >= Recovery::makam; }
/// Whether routers look for a new path when the planned ones are dead.
constexpr bool reroutes(Recovery mode) {
    return !has_alternative(mode) || mode == Recovery::hybrid;
}

/// Where a least-cost path may rejoin its LSP.
enum class Merge : std::uint8_t { any, next_hop };
inline constexpr auto merge_names = std::to_array<std::string_view>({"any", "next-hop"});

enum class Role : std::uint8_t { working, alternative, backward };
inline constexpr auto role_names =
    std::to_array<std::string_view>({"working", "alternative", "backward"});

constexpr std::string_view name_of(Role role) { return role_names[static_cast<std::size_t>(role)]; }

struct MapLink {
    static constexpr double unlimited = std::numeric_limits<double>::infinity();

    std::array<RouterId, 2> ends{};
    /// At each end, the label that is popped to send a packet over this link.
    std::array<Label, 2> labels{};
    double cost = 1;
    /// From each end, the capacity that working traffic leaves.
    std::array<double, 2> room{unlimited, unlimited};
    std::optional<std::uint16_t> mtu{};

    bool operator==(const MapLink&) const = default;
};

struct NetworkMap {
    std::vector<std::string> routers;
    std::vector<MapLink> links;
    /// This plus a router's number leads to it by the shortest path, unprotected. Networks so small
    /// that every path fits a stack of port labels have none.
    std::optional<Label> first_router_label{};
    /// By router, or none. They let any router answer an LSP ping, with or without a route back.
    std::vector<IpAddress> loopbacks{};

    std::optional<RouterId> owner_of(IpAddress loopback) const {
        const auto found = std::find(loopbacks.begin(), loopbacks.end(), loopback);
        if (found == loopbacks.end()) return std::nullopt;
        return static_cast<RouterId>(found - loopbacks.begin());
    }

    bool operator==(const NetworkMap&) const = default;
};

/// One copy serves all the routers of a plan.
struct SharedMap : std::shared_ptr<const NetworkMap> {
    bool operator==(const SharedMap& other) const {
        return get() == other.get() || (*this && other && **this == *other);
    }
};

/// An LSP, as one router on one of its paths sees it.
struct LspPart {
    RouterId to = 0;
    /// Absent if all the LSPs to that egress share the part.
    std::optional<RouterId> from{};
    Recovery recovery = Recovery::local;
    Merge merge = Merge::any;
    Role role = Role::working;
    bool hitless = false;
    /// At a turning router, on the working path: the number of links whose failure turns traffic
    /// onto the bypass. On the backward path, 1 marks the router where it ends.
    std::uint32_t segment = 0;
    double rate = 0;
    /// From here to the egress.
    std::vector<LinkId> path{};

    /// Returns whether this router turns the LSP onto its alternative path after a failure further
    /// on.
    bool is_turning() const { return segment != 0 && from; }
    bool operator==(const LspPart&) const = default;
};

/// Where one of a router's cycle labels leads.
struct CyclePart {
    Label label{};
    /// From this router, round to it again.
    std::vector<LinkId> links{};

    bool operator==(const CyclePart&) const = default;
};

/// What sizes a router's buffers for hitless LSPs.
struct HitlessConfig {
    /// Of all its hitless LSPs together, in Mbit/s.
    double rate = 1000;
    /// What a repair may take beyond detection: link delays there and back, and rerouting.
    Duration margin = std::chrono::milliseconds(1);

    bool operator==(const HitlessConfig&) const = default;
};

/// Throws InputError.
Duration parse_hitless_margin(std::string_view text);

}  // namespace pcycle
