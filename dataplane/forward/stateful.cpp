#include "dataplane/forward/stateful.hpp"

#include "dataplane/forward/label_stage.hpp"

namespace pcycle {
namespace {

void hand_off(const Burst& burst, rte_mbuf* frame, const NextHopGroup& group) {
    burst.pipeline.outbox.punts.push({.frame = frame,
                                      .reason = Punt::Reason::handoff,
                                      .port = burst.port,
                                      .adjacency = burst.adjacency,
                                      .worker = group.lsp->worker});
}

[[gnu::always_inline]] inline void forward_stateful(Burst& burst, Packet labelled, StackEntry top,
                                                    Entry entry) {
    const Pipeline& pipeline = burst.pipeline;
    const NextHopGroup& group = pipeline.tables.groups[entry.group()];
    if (group.reports_return && !pipeline.is_dry_run && !group.lsp->came_back.exchange(true))
        pipeline.outbox.wakes_control = true;
    if (group.stores_copy && pipeline.hitless != nullptr &&
        burst.origin != Origin::retransmit_buffer) {
        const bool is_working = pipeline.states[group.working.adjacency].is_up();
        const std::uint32_t path_id =
            is_working ? group.working.path_id() : pipeline.path_id_of(labelled.bytes());
        pipeline.hitless->store_copy(labelled.bytes(), path_id);
    }
    LabelStage(burst).forward(labelled, top.with_ttl(top.ttl() - 1), entry, group);
}

[[gnu::always_inline]] inline void leave_hitless(Burst& burst, Packet labelled, StackEntry top,
                                                 const NextHopGroup& group) {
    if (labelled.size() < StackEntry::size + ControlWord::size) [[unlikely]]
        return burst.drop(labelled.frame, Drop::truncated);
    const std::uint32_t number = header_at<Be32>(labelled.header + StackEntry::size);
    if (!top.is_bottom() || number > ControlWord::number_bits) [[unlikely]] {
        if (top.is_bottom() && burst.take_lsp_ping_request(labelled.after(StackEntry::size), false))
            return;
        return burst.drop(labelled.frame, Drop::unknown_payload);
    }
    const Packet packet = labelled.after(StackEntry::size + ControlWord::size);
    // Fragments made here all carry the sequence number of the packet that was just put in order.
    if (burst.is_fragment) [[unlikely]]
        return burst.route_payload(packet, no_ttl_limit);
    if (belongs_to_another_worker(burst, group)) [[unlikely]]
        return hand_off(burst, labelled.frame, group);

    const Pipeline& pipeline = burst.pipeline;
    switch (pipeline.hitless == nullptr
                ? ReorderVerdict::deliver
                : pipeline.hitless->order(*group.lsp, number, burst.port, packet.bytes())) {
        case ReorderVerdict::deliver:
            return burst.route_payload(packet, no_ttl_limit);
        case ReorderVerdict::hold:
            return pipeline.outbox.spent.push(packet.frame);
        case ReorderVerdict::duplicate:
            return burst.drop(packet.frame, Drop::duplicate);
        case ReorderVerdict::no_room:
            return burst.drop(packet.frame, Drop::hitless_full);
    }
}

}  // namespace

void switch_stateful(Burst& burst, PacketCursor label, StackEntry top, Entry entry) {
    const NextHopGroup& group = burst.pipeline.tables.groups[entry.group()];
    if (group.operation == Operation::forward_stateful)
        return forward_stateful(burst, Packet::at(label), top, entry);
    leave_hitless(burst, Packet::at(label), top, group);
}

void hand_off_unlabelled(const Burst& burst, PacketCursor ip, Family family,
                         const NextHopGroup& group) {
    const EthernetHeader ethernet{load<MacPair>(data_of(ip.frame)), ether_type_of(family)};
    set_extent(ip.frame, ip.header - sizeof ethernet, ip.size() + sizeof ethernet);
    store(data_of(ip.frame), ethernet);
    hand_off(burst, ip.frame, group);
}

/// The LSP is one hop to IP (RFC 3443's pipe model): a packet that expired on the way would leave a
/// gap in the numbers, and hold up those behind it.
[[gnu::noinline]] void enter_hitless(Burst& burst, PacketCursor ip, std::uint32_t traffic_class,
                                     Entry route) {
    constexpr std::ptrdiff_t added = StackEntry::size + ControlWord::size;
    if (ip.header - buffer_of(ip.frame) < added) [[unlikely]]
        return burst.drop(ip.frame, Drop::no_headroom);

    const ForwardingTables& tables = burst.pipeline.tables;
    const Packet labelled = Packet::at({ip.frame, ip.header - added});
    const StackEntry top =
        StackEntry::of(route.label(Entry::working_label), no_ttl_limit, true, traffic_class);
    top.write(labelled.header);
    LspState& lsp = *tables.groups[route.group()].lsp;
    const std::uint64_t number = burst.pipeline.hitless != nullptr ? lsp.next++ : 0;
    store(labelled.header + StackEntry::size, Be32(number & ControlWord::number_bits));
    forward_stateful(burst, labelled, top, tables.labels.find(top.label()));
}

}  // namespace pcycle
