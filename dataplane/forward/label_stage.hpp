// The label stage checks a frame's Ethernet header, and swaps, pushes and pops its labels. It
// leaves IP packets to the route stage. Each worker runs it on its own frames.
#pragma once

#include <algorithm>

#include "dataplane/forward/stage.hpp"

namespace pcycle {

class LabelStage : Stage {
public:
    [[gnu::always_inline]] explicit LabelStage(Burst& burst)
        : Stage(burst), labels_(tables_.labels), takes_labels_(burst.origin != Origin::lan) {}

    /// `own` is the `destination_bits` of a frame for the port.
    [[gnu::always_inline]] void receive(rte_mbuf* frame, std::uint64_t own) const {
        if (frame->data_len < sizeof(EthernetHeader) || frame->pkt_len != frame->data_len)
            [[unlikely]] {
            return burst_.drop(frame, frame->nb_segs > 1 ? Drop::chained : Drop::truncated);
        }
        const Packet whole = Packet::at({frame, data_of(frame)});
        if (header_at<MacPair>(whole.header).destination_bits() != own) [[unlikely]]
            return burst_.receive_from_group(whole.after(sizeof(EthernetHeader)));
        dispatch(whole);
    }

    /// This goes by the EtherType alone, since NICs have been seen to report labelled frames as
    /// IPv4.
    [[gnu::always_inline]] void dispatch(Packet whole) const {
        const EtherType type = header_at<EthernetHeader>(whole.header).type;
        const Packet packet = whole.after(sizeof(EthernetHeader));
        if (type == EtherType::mpls) [[likely]] {
            if (!takes_labels_) [[unlikely]]
                return burst_.drop(packet.frame, Drop::label_on_lan);
            return switch_top_label(packet);
        }
        if (type == EtherType::ipv4) return burst_.ipv4.push({packet, no_ttl_limit});
        if (type == EtherType::ipv6) return burst_.ipv6.push({packet, no_ttl_limit});
        burst_.receive_other_type(packet);
    }

    /// `top` is the incoming label, with the TTL that it leaves with.
    [[gnu::always_inline]] void forward(Packet labelled, StackEntry top, Entry entry,
                                        const NextHopGroup& group) const {
        const Packet payload = labelled.after(StackEntry::size);
        if (payload.size() > group.largest_payload) [[unlikely]]
            return burst_.too_big(labelled, true, group.largest_payload + StackEntry::size);
        const NextHop* next_hop = states_[group.working.adjacency].is_up()
                                      ? &group.working
                                      : repair(payload, top, group, StackEntry::size);
        if (next_hop != nullptr) [[likely]]
            leave(payload, top, entry, group, *next_hop);
    }

    /// Switches the labels beneath one that has been popped with this TTL.
    [[gnu::always_inline]] void switch_beneath(Packet packet, std::uint8_t ttl_limit) const {
        if (packet.size() < StackEntry::size) return burst_.drop(packet.frame, Drop::truncated);
        const StackEntry top = StackEntry::read(packet.header);
        switch_labels(packet, top, labels_.find(top.label()), ttl_limit);
    }

private:
    [[gnu::always_inline]] static bool only_swaps(Packet packet, StackEntry top,
                                                  const NextHopGroup& group) {
        return packet.size() <= group.largest_swapped && top.ttl() > 1;
    }

    /// Swaps the label in place, so the frame keeps its start and its length.
    [[gnu::always_inline]] void swap(Packet packet, StackEntry top, Entry entry,
                                     const NextHop& next_hop) const {
        const PortId port = next_hop.port;
        write_ethernet_before_label(packet.header - sizeof(EthernetHeader), next_hop.adjacency);
        StackEntry{top.word - 1}.with_label(entry.label(Entry::working_label)).write(packet.header);
        send(port, packet.frame);
    }

    [[gnu::always_inline]] void switch_top_label(Packet packet) const {
        if (packet.size() < StackEntry::size) [[unlikely]]
            return burst_.drop(packet.frame, Drop::truncated);
        const StackEntry top = StackEntry::read(packet.header);
        const Entry entry = labels_.find(top.label());
        const NextHopGroup& group = groups_[entry.group()];
        if (!only_swaps(packet, top, group)) return switch_labels(packet, top, entry);
        if (states_[group.working.adjacency].is_up())
            return swap(packet, top, entry, group.working);

        const StackEntry leaving{top.word - 1};
        const Packet payload = packet.after(StackEntry::size);
        if (const NextHop* next_hop = repair(payload, leaving, group, StackEntry::size))
            leave(payload, leaving, entry, group, *next_hop);
    }

    [[gnu::always_inline]] void switch_labels(Packet packet, StackEntry top, Entry entry,
                                              std::uint8_t ttl_limit = no_ttl_limit) const {
        for (;;) {
            const NextHopGroup& group = groups_[entry.group()];
            const bool on_cycle = group.operation == Operation::forward_on_cycle;
            const std::uint8_t ttl = on_cycle ? top.ttl() : std::min(top.ttl(), ttl_limit);
            if ((group.operation == Operation::forward || on_cycle) && ttl > 1)
                return forward(packet, top.with_ttl(ttl - 1), entry, group);
            if (ttl == 0 || (!on_cycle && group.operation != Operation::pop_and_lookup))
                return burst_.switch_unusual_label(packet, top.with_ttl(ttl), entry);
            if (!on_cycle) ttl_limit = ttl;
            packet = packet.after(StackEntry::size);
            if (top.is_bottom()) [[likely]]
                return burst_.route_payload(packet, ttl_limit);
            if (packet.size() < StackEntry::size) [[unlikely]]
                return burst_.drop(packet.frame, Drop::truncated);
            top = StackEntry::read(packet.header);
            entry = labels_.find(top.label());
        }
    }

    [[gnu::always_inline]] void leave(Packet payload, StackEntry top, Entry entry,
                                      const NextHopGroup& group, const NextHop& next_hop) const {
        if (next_hop.inner != NextHop::pops) return send_labelled(payload, top, entry, next_hop);
        pop_and_send(payload, top, group, next_hop);
    }

    /// This is penultimate-hop popping. The header beneath takes over the TTL.
    [[gnu::always_inline]] void pop_and_send(Packet payload, StackEntry top,
                                             const NextHopGroup& group,
                                             const NextHop& next_hop) const {
        if (top.is_bottom()) [[likely]] {
            if (Burst::starts_ip(payload, 4))
                return pop_to<Ipv4Header>(payload, top, group, next_hop);
            if (Burst::starts_ip(payload, 6))
                return pop_to<Ipv6Header>(payload, top, group, next_hop);
            return burst_.refuse_payload(payload);
        }
        if (payload.size() < StackEntry::size) return burst_.drop(payload.frame, Drop::truncated);
        if (!burst_.pipeline.adjacencies[next_hop.adjacency].has_one_neighbour)
            return burst_.drop(payload.frame, Drop::label_on_lan);
        const StackEntry next = StackEntry::read(payload.header);
        next.with_ttl(std::min(next.ttl(), top.ttl())).write(payload.header);
        send_labelled(payload, top, Entry(), next_hop);
    }

    template <typename Header>
    [[gnu::always_inline]] void pop_to(Packet packet, StackEntry top, const NextHopGroup& group,
                                       const NextHop& next_hop) const {
        auto* header = burst_.checked_header<Header>(packet);
        if (header == nullptr) [[unlikely]]
            return;
        header->lower_ttl(std::min(header->ttl, top.ttl()));
        send_ip(packet, *header, top, Entry(), group, next_hop, false);
    }

    const LabelTable& labels_;
    const bool takes_labels_;
};

}  // namespace pcycle
