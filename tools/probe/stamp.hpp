// Makes numbered, timestamped UDP packets, and recognises them beneath any labels.
#pragma once

#include "config/values/duration.hpp"
#include "config/values/identifiers.hpp"
#include "dataplane/wire/ip.hpp"

namespace pcycle::probe {

/// The UDP payload of a probe packet starts with this stamp.
struct [[gnu::may_alias]] Stamp {
    /// Tells this run's packets from an earlier one's.
    Be16 run;
    Be16 flow;
    /// The sequence number counts over all flows.
    Be32 sequence;
    /// The time of sending is in nanoseconds on the sender's monotonic clock.
    Be64 sent;
};
static_assert(sizeof(Stamp) == 16);

/// Flow n is sent from the first port plus n.
inline constexpr std::uint16_t first_source_port = 1024;
inline constexpr std::size_t max_flows = 60000;
/// This is the port of the discard service, so a host that gets a probe packet does nothing.
inline constexpr std::uint16_t destination_port = 9;

struct FrameLayout {
    MacPair macs;
    IpAddress source;
    IpAddress destination;
    std::optional<std::uint16_t> vlan{};
    LabelStack labels{};
    /// This is the size of the frame in bytes, without its CRC.
    std::size_t size = 64;

    std::size_t min_size() const;
};

class FrameTemplate {
public:
    /// The layout's size must be at least its `min_size()`.
    FrameTemplate(const FrameLayout& layout, std::uint16_t flow);

    std::size_t size() const { return bytes_.size(); }
    void write(std::uint8_t* to, std::uint16_t run, std::uint64_t sequence, Time now) const;

private:
    Bytes bytes_;
    std::size_t udp_offset_;
    IpFields ip_;
    std::uint16_t flow_;
};

/// Returns the frame's stamp, or null if it is not a probe packet.
const Stamp* find_stamp(ByteView frame);

}  // namespace pcycle::probe
