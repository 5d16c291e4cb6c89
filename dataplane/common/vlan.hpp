// Removes and inserts VLAN tags. Workers take a tag off before the pipeline and put one on after
// it, so untagged ports pay nothing.
#pragma once

#include "dataplane/common/frame.hpp"
#include "dataplane/wire/ip.hpp"

namespace pcycle {

/// Takes the frame's tag off and returns its VLAN. Returns 0 if it had no tag, or one that gave
/// only a priority.
inline std::uint16_t strip_vlan(rte_mbuf* frame) {
    std::uint8_t* start = data_of(frame);
    if (frame->data_len < sizeof(EthernetHeader) + sizeof(VlanTag) || frame->nb_segs > 1) return 0;
    const VlanTag tag = header_at<VlanTag>(start + sizeof(MacPair));
    if (tag.type != EtherType::vlan) return 0;
    store(start + sizeof tag, load<MacPair>(start));
    rte_pktmbuf_adj(frame, sizeof tag);
    return tag.vlan();
}

/// Takes off a tag that gives only a priority, since such a frame belongs to the untagged port
/// (IEEE 802.1Q clause 9.6). Returns false, and leaves the frame alone, if it has no such tag or
/// has a second tag beneath.
inline bool strip_priority_tag(rte_mbuf* frame) {
    if (frame->data_len < sizeof(EthernetHeader) + sizeof(VlanTag)) return false;
    const std::uint8_t* first = data_of(frame) + sizeof(MacPair);
    const auto& tag = header_at<VlanTag>(first);
    if (tag.type != EtherType::vlan || tag.vlan() != 0 ||
        header_at<BigEndian<EtherType>>(first + sizeof tag) == EtherType::vlan)
        return false;
    strip_vlan(frame);
    return true;
}

/// Returns the priority bits for the tag of a frame that the router has made. ARP, and IP that is
/// marked as network control, get priority 6, so that a switch with full queues does not drop them.
inline std::uint16_t priority_bits_for(const rte_mbuf* frame) {
    constexpr std::uint16_t network_control = 6 << 13;
    const EtherType type = header_at<EthernetHeader>(data_of(frame)).type;
    const std::uint8_t* ip = data_of(frame) + sizeof(EthernetHeader);
    const bool is_control =
        type == EtherType::arp ||
        (type == EtherType::ipv4 && header_at<Ipv4Header>(ip).precedence() >= 6) ||
        (type == EtherType::ipv6 && header_at<Ipv6Header>(ip).precedence() >= 6);
    return is_control ? network_control : 0;
}

/// Inserts a tag whose priority and VLAN are in `control`. Returns false if the buffer has no room
/// for it.
inline bool insert_vlan(rte_mbuf* frame, std::uint16_t control) {
    if (frame->data_off < sizeof(VlanTag)) return false;
    std::uint8_t* start = data_of(frame) - sizeof(VlanTag);
    store(start, load<MacPair>(data_of(frame)));
    store(start + sizeof(MacPair), VlanTag{.control = control});
    set_extent(frame, start, frame->data_len + sizeof(VlanTag));
    return true;
}

}  // namespace pcycle
