// Labels and ports as types of their own, so that neither passes for the other.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace pcycle {

/// A 20-bit MPLS label (RFC 3032 section 2.1).
enum class Label : std::uint32_t {
    ipv4_explicit_null = 0,
    router_alert = 1,
    ipv6_explicit_null = 2,
    implicit_null = 3,
    first_unreserved = 16,
    last = 0xfffff,
};

constexpr std::uint32_t number(Label label) { return static_cast<std::uint32_t>(label); }

/// Outermost label first.
using LabelStack = std::vector<Label>;

/// Positions in a network's lists of routers and links.
using RouterId = std::uint32_t;
using LinkId = std::uint32_t;

/// A port's position in its router file.
enum class PortId : std::uint8_t {};

constexpr std::size_t index(PortId port) { return static_cast<std::size_t>(port); }
constexpr PortId port_at(std::size_t position) { return static_cast<PortId>(position); }

}  // namespace pcycle
