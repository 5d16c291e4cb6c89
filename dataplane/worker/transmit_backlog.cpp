#include "dataplane/worker/transmit_backlog.hpp"

#include "dataplane/wire/ip.hpp"
#include "dataplane/wire/mpls.hpp"

namespace pcycle {
namespace {

/// Returns what follows the Ethernet header and any VLAN tag, or nothing if that is not MPLS.
ByteView mpls_packet_of(ByteView frame) {
    if (frame.size() < sizeof(EthernetHeader) + sizeof(VlanTag)) return {};
    ByteView rest = frame.subspan(sizeof(MacPair));
    if (header_at<VlanTag>(rest.data()).type == EtherType::vlan)
        rest = rest.subspan(sizeof(VlanTag));
    if (header_at<BigEndian<EtherType>>(rest.data()) != EtherType::mpls) return {};
    return rest.subspan(sizeof(EtherType));
}

}  // namespace

bool is_lower_effort(ByteView frame) {
    ByteView rest = mpls_packet_of(frame);
    for (bool is_top = true; rest.size() >= StackEntry::size; is_top = false) {
        const StackEntry label = StackEntry::read(rest.data());
        if (label.traffic_class() != lower_effort_class) return !is_top;
        rest = rest.subspan(StackEntry::size);
        if (!label.is_bottom()) continue;
        const std::optional<IpPacket> ip = parse_ip(rest);
        return ip && std::uint32_t{ip->traffic_class} >> 5 != lower_effort_class;
    }
    return false;
}

void TransmitBacklog::look_for_lower_effort(Frames frames, Time now) {
    const auto is_marked = [](const rte_mbuf* frame) {
        return is_lower_effort(contents_of(frame));
    };
    if (std::ranges::any_of(frames, is_marked)) has_lower_effort_until_ = now + hold_time;
}

std::size_t TransmitBacklog::take_refused(Frames frames, std::size_t room, Time now,
                                          Counters& counters) {
    congested_until_ = now + hold_time;
    look_for_lower_effort(frames, now);
    if (now >= has_lower_effort_until_) {
        counters[Drop::transmit_full].add(frames.size());
        free_frames(frames);
        return 0;
    }
    std::size_t kept = 0;
    std::size_t dropped = 0;
    for (rte_mbuf* frame : frames) {
        const bool is_marked = is_lower_effort(contents_of(frame));
        if (is_marked || kept == room || size_ == capacity) {
            counters[is_marked ? Drop::lower_effort : Drop::transmit_full].add();
            frames[dropped++] = frame;
            continue;
        }
        const std::size_t place = (first_ + size_++) % capacity;
        frames_[place] = frame;
        arrivals_[place] = now;
        ++kept;
    }
    free_frames(frames.first(dropped));
    return kept;
}

std::size_t TransmitBacklog::drop_older_than(Time limit) {
    const std::size_t before = size_;
    for (; size_ != 0 && arrivals_[first_] < limit; forget(1)) rte_pktmbuf_free(frames_[first_]);
    return before - size_;
}

}  // namespace pcycle
