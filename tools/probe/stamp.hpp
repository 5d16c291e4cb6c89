// Numbered, timestamped UDP packets: making them, and recognising them beneath any labels.
#pragma once

#include "config/values/duration.hpp"
#include "config/values/identifiers.hpp"
#include "dataplane/wire/ip.hpp"

namespace pcycle::probe {

/// The start of the UDP payload.
struct [[gnu::may_alias]] Stamp {
    /// Tells this run's packets from an earlier one's.
    Be16 run;
    Be16 flow;
    /// Over all flows.
    Be32 sequence;
    /// Nanoseconds on the sender's monotonic clock.
    Be64 sent;
};
static_assert(sizeof(Stamp) == 16);

/// Flow n is sent from the first port plus n.
inline constexpr std::uint16_t first_source_port = 1024;
inline constexpr std::size_t max_flows = 60000;
/// The discard service, so that a host which gets one does nothing.
inline constexpr std::uint16_t destination_port = 9;

struct FrameLayout {
    MacPair macs;
    IpAddress source;
    IpAddress destination;
    std::optional<std::uint16_t> vlan{};
    LabelStack labels{};
    /// Of the frame, without its CRC.
    std::size_t size = 64;

    std::size_t min_size() const;
};

class FrameTemplate {
public:
    /// The layout's size is at least its least.
    FrameTemplate(const FrameLayout& layout, std::uint16_t flow);

    std::size_t size() const { return bytes_.size(); }
    void write(std::uint8_t* to, std::uint16_t run, std::uint64_t sequence, Time now) const;

private:
    Bytes bytes_;
    std::size_t udp_offset_;
    IpFields ip_;
    std::uint16_t flow_;
};

/// Null if the frame is no probe packet.
const Stamp* find_stamp(ByteView frame);

}  // namespace pcycle::probe
