// Finishes the checksums that a Linux sender leaves to the NIC. A veth has no NIC, so such frames
// reach the router unfinished. Any thread may call these.
#pragma once

#include "dataplane/wire/bytes.hpp"

namespace pcycle {

/// Finishes a checksum that the kernel has pointed out. It covers the frame from `start` on, and
/// its field lies `offset` bytes further.
void complete_checksum_at(std::span<std::uint8_t> frame, std::size_t start, std::size_t offset);

/// Finds and finishes a checksum where the kernel does not point it out, as with AF_XDP. It looks
/// for TCP, UDP and SCTP, also beneath labels and inside VXLAN, Geneve, GRE and IP in IP.
void complete_offloaded_checksum(std::span<std::uint8_t> frame);

}  // namespace pcycle
