// Sets the limits that input is held to. docs/file-formats.md lists them for users.
#pragma once

#include <chrono>
#include <cstddef>

namespace pcycle::limits {

inline constexpr std::size_t network_file_bytes = std::size_t{32} << 20;
inline constexpr std::size_t router_file_bytes = std::size_t{512} << 20;
inline constexpr std::size_t key_file_bytes = std::size_t{1} << 20;
inline constexpr std::size_t keys = 1000;
inline constexpr std::size_t nesting = 32;
inline constexpr std::size_t name_bytes = 80;

inline constexpr std::size_t routers = 4000;
inline constexpr std::size_t links = 16000;
inline constexpr std::size_t demands = 2'000'000;
/// A network file may give one router this many static routes.
inline constexpr std::size_t static_routes = 100'000;
/// A demand is split over at most this many equal-cost paths.
inline constexpr std::size_t equal_cost_paths = 16;
inline constexpr double largest_number = 1e15;

inline constexpr std::size_t ports = 250;
/// This many routers may be listed on all of a router's shared segments together.
inline constexpr std::size_t shared_peers = 750;
inline constexpr std::size_t adjacencies = ports + shared_peers;
inline constexpr std::size_t addresses_per_port = 8;
inline constexpr std::size_t labels = 1 << 20;
inline constexpr std::size_t routes = 4'000'000;
inline constexpr std::size_t bypass_paths = 64;
inline constexpr std::size_t next_hops = 64;
/// One router writes at most this many labels on one packet, protection labels included.
inline constexpr std::size_t label_stack = 16;
/// A cycle label's TTL counts the hops of its detour.
inline constexpr std::size_t detour_hops = 255;
/// A bypass label counts down from 255 and caps the TTL beneath it when it is popped. This leaves
/// half of the range to the rest of the LSP.
inline constexpr std::size_t bypass_hops = 128;
/// A notice names a link by its port label, in 14 bits.
inline constexpr unsigned last_port_label = 16383;
inline constexpr std::chrono::seconds hitless_margin{10};
/// This limit applies separately to each worker's retransmit buffer and reorder buffer.
inline constexpr std::size_t hitless_buffer_bytes = std::size_t{1} << 30;

inline constexpr unsigned min_mtu = 576;
/// Every IPv6 path must carry packets of this size (RFC 8200 section 5).
inline constexpr unsigned min_ipv6_mtu = 1280;
inline constexpr unsigned default_mtu = 1500;
inline constexpr unsigned max_mtu = 9600;

}  // namespace pcycle::limits
