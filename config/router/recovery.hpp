// Describes what a router is told so that it can recover from failures that its bypasses do not
// cover: a map of the network, and how each LSP is to be treated. docs/recovery.md describes the
// modes.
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
/// Returns whether the planner lays an alternative path for an LSP in this mode.
constexpr bool has_alternative(Recovery mode) { return mode >= Recovery::makam; }
/// Returns whether, in this mode, routers look for a new path when the planned ones are dead.
constexpr bool reroutes(Recovery mode) {
    return !has_alternative(mode) || mode == Recovery::hybrid;
}

/// Says where a least-cost path may rejoin its LSP.
enum class Merge : std::uint8_t { any, next_hop };
inline constexpr auto merge_names = std::to_array<std::string_view>({"any", "next-hop"});

enum class Role : std::uint8_t { working, alternative, backward };
inline constexpr auto role_names =
    std::to_array<std::string_view>({"working", "alternative", "backward"});

constexpr std::string_view name_of(Role role) { return role_names[static_cast<std::size_t>(role)]; }

struct MapLink {
    static constexpr double unlimited = std::numeric_limits<double>::infinity();

    std::array<RouterId, 2> ends{};
    /// The router at each end has a port label, which it pops to send a packet over this link.
    std::array<Label, 2> labels{};
    double cost = 1;
    /// This is the spare capacity that working traffic leaves, in the direction from each end.
    std::array<double, 2> room{unlimited, unlimited};
    std::optional<std::uint16_t> mtu{};
    /// This is the cost from the second end to the first, where that differs from `cost`.
    std::optional<double> reverse_cost{};

    bool operator==(const MapLink&) const = default;
};

struct NetworkMap {
    std::vector<std::string> routers;
    std::vector<MapLink> links;
    /// This label plus a router's number leads to that router by the shortest path, unprotected. It
    /// is absent in networks so small that every path fits in a stack of port labels.
    std::optional<Label> first_router_label{};
    /// These are indexed by router, and the list may be empty. They let any router answer an LSP
    /// ping, with or without a route back.
    std::vector<IpAddress> loopbacks{};

    std::optional<RouterId> owner_of(IpAddress loopback) const {
        const auto found = std::find(loopbacks.begin(), loopbacks.end(), loopback);
        if (found == loopbacks.end()) return std::nullopt;
        return static_cast<RouterId>(found - loopbacks.begin());
    }

    bool operator==(const NetworkMap&) const = default;
};

/// All the routers of a plan share one copy of the map. Two maps compare equal by their contents.
struct SharedMap : std::shared_ptr<const NetworkMap> {
    bool operator==(const SharedMap& other) const {
        return get() == other.get() || (*this && other && **this == *other);
    }
};

/// Describes an LSP as one router on one of its paths sees it.
struct LspPart {
    RouterId to = 0;
    /// The ingress is absent if all the LSPs to that egress share this part.
    std::optional<RouterId> from{};
    Recovery recovery = Recovery::local;
    Merge merge = Merge::any;
    Role role = Role::working;
    bool hitless = false;
    /// A turning router moves the LSP onto its alternative path. At such a router on the working
    /// path, this is the number of links ahead whose failure turns traffic onto the bypass. On the
    /// backward path, 1 marks the router where that path ends. Elsewhere it is 0.
    std::uint32_t segment = 0;
    double rate = 0;
    /// These links lead from this router to the egress.
    std::vector<LinkId> path{};

    /// Returns whether this router turns the LSP onto its alternative path after a failure further
    /// on.
    bool is_turning() const { return segment != 0 && from; }
    bool operator==(const LspPart&) const = default;
};

/// Says where one of a router's cycle labels leads.
struct CyclePart {
    Label label{};
    /// These links lead from this router round the cycle and back to it.
    std::vector<LinkId> links{};

    bool operator==(const CyclePart&) const = default;
};

/// These settings size a router's buffers for hitless LSPs.
struct HitlessConfig {
    /// This is the rate of all the router's hitless LSPs together, in Mbit/s.
    double rate = 1000;
    /// A repair may take this long after detection, for link delays there and back and for
    /// rerouting.
    Duration margin = std::chrono::milliseconds(1);

    bool operator==(const HitlessConfig&) const = default;
};

/// Reads a duration of at most `limits::hitless_margin`. Throws InputError.
Duration parse_hitless_margin(std::string_view text);

}  // namespace pcycle
