// The router that most tests use: three links, a LAN, and whatever tables the test gives it.
#pragma once

#include <fmt/core.h>

#include "config/router/router_file.hpp"
#include "tests/unit/support/packets.hpp"

namespace pcycle::test {

inline constexpr PortId west{0};
inline constexpr PortId east{1};
inline constexpr PortId south{2};
inline constexpr PortId lan{3};

inline Bytes own_mac(PortId port) { return mac(0x10 + static_cast<unsigned>(port)); }
inline Bytes peer_mac(PortId port) { return mac(0x20 + static_cast<unsigned>(port)); }

/// `tables` and `east_keys` are JSON members.
inline std::string sample_text(
    std::string_view tables,
    std::string_view east_keys = R"("bfd": false, "peer_mac": "02:00:00:00:00:21")") {
    return fmt::format(R"({{"format": 1, "router": "R", "ports": [
{{"name": "west", "address": "198.19.0.0/31", "peer": "198.19.0.1", "bfd": false, "mac": "02:00:00:00:00:10", "peer_mac": "02:00:00:00:00:20"}},
{{"name": "east", "address": "198.19.0.2/31", "peer": "198.19.0.3", "mac": "02:00:00:00:00:11", {}}},
{{"name": "south", "address": "198.19.0.4/31", "peer": "198.19.0.5", "bfd": false, "mac": "02:00:00:00:00:12", "peer_mac": "02:00:00:00:00:22"}},
{{"name": "lan", "address": ["198.18.1.1/24", "2001:db8:1::1/64"], "mac": "02:00:00:00:00:13"}}],
{}}})",
                       east_keys, tables);
}

/// One protected LSP and one protected route of each family, all by east and round by south.
inline constexpr std::string_view protected_tables = R"(
"bypasses": [{"name": "round", "out": [900], "port": "south"}],
"labels": [{"in": 1000, "out": [1007], "port": "east", "bypass": "round"}, {"in": 1002}],
"routes": [{"prefix": "198.18.2.0/24", "out": [200], "port": "east", "bypass": "round"},
           {"prefix": "2001:db8:2::/64", "out": [200], "port": "east", "bypass": "round"}])";

/// A frame from a port's neighbour to the router, and one from the router to it.
inline Bytes from(PortId port, const std::vector<Entry>& labels, const Ip& ip = {}) {
    return frame(own_mac(port), peer_mac(port), labels, ip);
}
inline Bytes to(PortId port, const std::vector<Entry>& labels, const Ip& ip = {}) {
    return frame(peer_mac(port), own_mac(port), labels, ip);
}

}  // namespace pcycle::test
