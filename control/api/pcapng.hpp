// Writes the blocks of a pcapng file, in this machine's byte order. DPDK's own writer is not used,
// since it serves only Ethernet devices and changes from release to release. Any thread may call
// it.
#pragma once

#include <string>

#include "config/router/router_file.hpp"
#include "dataplane/trace/recorder.hpp"

namespace pcycle::pcapng {

/// Returns the section header, followed by one interface description for each port.
std::string file_header(const RouterConfig& config, std::size_t snap_length);

/// Returns the block for one frame. `lost` is the number of frames that were not copied since the
/// last one.
std::string packet_block(const PacketRecord& packet_record, Duration since_epoch, ByteView frame,
                         std::uint64_t lost);

struct Tally {
    std::uint64_t frames = 0;
    std::uint64_t lost = 0;
};
/// Returns the size of the whole blocks that `bytes` starts with, and adds their frames and losses
/// to `tally`.
std::size_t whole_blocks(std::string_view bytes, Tally& tally);

}  // namespace pcycle::pcapng
