// Finishes the checksums that a Linux sender leaves to the NIC. On veth there is none, so such
// frames reach the router as they are. Any thread.
#pragma once

#include "dataplane/wire/bytes.hpp"

namespace pcycle {

/// For a checksum that the kernel has pointed out: it covers the frame from `start` on, and its
/// field lies `offset` bytes further.
void complete_checksum_at(std::span<std::uint8_t> frame, std::size_t start, std::size_t offset);

/// Where the kernel does not say, as with AF_XDP: looks for an unfinished checksum of TCP, UDP or
/// SCTP, also beneath labels and inside VXLAN, Geneve, GRE and IP in IP.
void complete_offloaded_checksum(std::span<std::uint8_t> frame);

}  // namespace pcycle
