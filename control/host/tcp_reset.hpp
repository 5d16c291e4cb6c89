// Answers TCP segments with a reset, since the router listens on no TCP port (RFC 9293 section
// 3.10.7.1). It does no I/O and keeps no state.
#pragma once

#include "dataplane/wire/ip.hpp"

namespace pcycle {

/// Returns a whole IP packet, or nothing if the segment is damaged or is a reset itself.
std::optional<Bytes> make_tcp_reset(const IpPacket& segment, std::uint16_t identification);

}  // namespace pcycle
