// The blocks of a pcapng file, in this machine's byte order. DPDK's own writer is for Ethernet
// devices alone, and changes from release to release. Any thread.
#pragma once

#include <string>

#include "config/router/router_file.hpp"
#include "dataplane/trace/recorder.hpp"

namespace pcycle::pcapng {

/// The section header, and one interface for each port.
std::string file_header(const RouterConfig& config, std::size_t snap_length);

/// `lost` is the number of frames that were not copied since the last one.
std::string packet_block(const PacketRecord& packet_record, Duration since_epoch, ByteView frame,
                         std::uint64_t lost);

struct Tally {
    std::uint64_t frames = 0;
    std::uint64_t lost = 0;
};
/// The size of the whole blocks that `bytes` start with. Counts what is in them.
std::size_t whole_blocks(std::string_view bytes, Tally& tally);

}  // namespace pcycle::pcapng
