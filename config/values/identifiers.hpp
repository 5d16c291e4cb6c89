// Gives labels, ports and adjacencies types of their own, so that a label cannot pass for a port.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace pcycle {

/// An MPLS label has 20 bits (RFC 3032 section 2.1).
enum class Label : std::uint32_t {
    ipv4_explicit_null = 0,
    router_alert = 1,
    ipv6_explicit_null = 2,
    implicit_null = 3,
    first_unreserved = 16,
    last = 0xfffff,
};

constexpr std::uint32_t number(Label label) { return static_cast<std::uint32_t>(label); }

/// The outermost label comes first.
using LabelStack = std::vector<Label>;

/// These are positions in a network's lists of routers and links.
using RouterId = std::uint32_t;
using LinkId = std::uint32_t;

/// A port's id is its position in RouterConfig::ports.
enum class PortId : std::uint8_t {};

constexpr std::size_t index(PortId port) { return static_cast<std::size_t>(port); }
constexpr PortId port_at(std::size_t position) { return static_cast<PortId>(position); }

/// An adjacency is a neighbour as seen through one port. Each port has an adjacency with the port's
/// own number, which stands for the router at the far end of a link, or for all the hosts of a LAN.
/// The routers on a shared segment have further ones.
class AdjacencyId {
public:
    constexpr AdjacencyId() = default;
    constexpr AdjacencyId(PortId port) : number_(static_cast<std::uint16_t>(port)) {}

    static constexpr AdjacencyId at(std::size_t position) {
        AdjacencyId id;
        id.number_ = static_cast<std::uint16_t>(position);
        return id;
    }
    friend constexpr std::size_t index(AdjacencyId id) { return id.number_; }
    auto operator<=>(const AdjacencyId&) const = default;

private:
    std::uint16_t number_ = 0;
};

}  // namespace pcycle
