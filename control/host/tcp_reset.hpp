// The router listens on no TCP port, and says so (RFC 9293 section 3.10.7.1). Free of I/O and
// state.
#pragma once

#include "dataplane/wire/ip.hpp"

namespace pcycle {

/// A whole IP packet. Nothing if the segment is damaged, or is a reset itself.
std::optional<Bytes> make_tcp_reset(const IpPacket& segment, std::uint16_t identification);

}  // namespace pcycle
