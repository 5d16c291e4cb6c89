// Reads the IPv4 options and IPv6 extension headers of a packet that is addressed to the router. It
// does no I/O and keeps no state.
#pragma once

#include "control/host/icmp.hpp"

namespace pcycle {

struct UpperLayer {
    /// Its `protocol` and `payload` are those after the extension headers. A fragment header ends
    /// the search, and is then the protocol.
    IpPacket packet;
    /// This is the offset of the field that names that protocol.
    std::uint32_t protocol_offset = 0;
    bool has_router_alert = false;
    /// These say whether the packet must be discarded, and what its sender is told, if anything.
    bool is_discarded = false;
    std::optional<icmp::Error> error{};
};

/// Follows RFC 8200 section 4 for IPv6. An IPv4 packet with a source route is discarded (RFC 7126
/// section 4.3).
UpperLayer find_upper_layer(const IpPacket& packet);

}  // namespace pcycle
