#include "dataplane/forward/pipeline.hpp"

#include "dataplane/forward/fast_path.hpp"
#include "dataplane/forward/label_stage.hpp"
#include "dataplane/forward/route_stage.hpp"

namespace pcycle {
namespace {

Origin origin_of(const Adjacency& adjacency) {
    return adjacency.is_router_link ? Origin::router_link : Origin::lan;
}

/// Starts the loads that each packet will wait for, so that they overlap across the burst. If it
/// is not inlined, GCC finds that it has no effect, and drops it.
[[gnu::always_inline]] inline void prefetch(const LabelTable& labels, Frames frames) {
    for (const rte_mbuf* frame : frames) __builtin_prefetch(data_of(frame), 1);
    if (!labels.is_large()) return;
    for (const rte_mbuf* frame : frames) {
        if (frame->data_len < sizeof(EthernetHeader) + StackEntry::size) continue;
        __builtin_prefetch(
            &labels.find(StackEntry::read(data_of(frame) + sizeof(EthernetHeader)).label()));
    }
}

/// Each stage is a function of its own, so that it has the registers to itself.
[[gnu::noinline, gnu::flatten]] void switch_all(Burst& burst, Frames frames, std::uint64_t own) {
    const LabelStage stage(burst);
    for (rte_mbuf* frame : frames) stage.receive(frame, own);
}

template <typename Header>
[[gnu::noinline, gnu::flatten]] void route_all(Burst& burst, std::span<const Unrouted> packets) {
    RouteStage<Header>(burst).run(packets);
}

bool may_be_bfd_echo(const rte_mbuf* frame) {
    constexpr std::size_t udp_offset = sizeof(EthernetHeader) + sizeof(Ipv4Header);
    return frame->data_len >= udp_offset + sizeof(UdpHeader) &&
           header_at<EthernetHeader>(data_of(frame)).type == EtherType::ipv4 &&
           header_at<UdpHeader>(data_of(frame) + udp_offset).destination_port == bfd_echo_port;
}

void finish(Burst& burst) {
    if (!burst.ipv4.empty()) route_all<Ipv4Header>(burst, burst.ipv4.items());
    if (!burst.ipv6.empty()) route_all<Ipv6Header>(burst, burst.ipv6.items());
    burst.pipeline.outbox.sort();

    const std::span<const PortId> repaired = burst.repaired.items();
    if (!repaired.empty() && are_all_alike(repaired))
        return burst.pipeline.counters[repaired[0]].repaired.add(repaired.size());
    for (const PortId port : repaired) burst.pipeline.counters[port].repaired.add();
}

}  // namespace

void Burst::forward(rte_mbuf* frame) {
    LabelStage(*this).dispatch(Packet::at({frame, data_of(frame)}));
    finish(*this);
}

void Pipeline::receive(AdjacencyId from, Frames frames) const {
    const Adjacency& adjacency = adjacencies[from];
    Burst burst(*this, adjacencies.details_of(from).port, from, origin_of(adjacency));
    prefetch(tables.labels, frames);
    const std::uint64_t own = MacPair{adjacency.own(), {}}.destination_bits();
    frames = take_fast_path(*this, frames, own, adjacency.is_router_link);
    // An echo comes every few bursts, and must not keep the frames behind it off the fast path.
    while (frames.size() > 1 && adjacency.is_router_link && may_be_bfd_echo(frames.front())) {
        switch_all(burst, frames.first(1), own);
        frames = take_fast_path(*this, frames.subspan(1), own, true);
    }
    if (!frames.empty()) switch_all(burst, frames, own);
    finish(burst);
}

void Pipeline::originate(rte_mbuf* frame) const {
    Burst(*this, {}, {}, Origin::self).forward(frame);
}

void Pipeline::resume(AdjacencyId from, rte_mbuf* frame) const {
    Burst(*this, adjacencies.details_of(from).port, from, origin_of(adjacencies[from]))
        .forward(frame);
}

void Pipeline::resend(Frames frames) const {
    for (rte_mbuf* frame : frames) Burst(*this, {}, {}, Origin::retransmit_buffer).forward(frame);
}

std::uint32_t Pipeline::path_id_of(ByteView labelled) const {
    const StackEntry top = StackEntry::read(labelled.data());
    const NextHopGroup& group = tables.group_of(top.label());
    if (!group.stores_copy) return no_path;
    if (states[group.working.adjacency].is_up()) return group.working.path_id();
    const auto pick = [&](std::uint32_t range) {
        return FlowHash(top.label(), labelled.subspan(StackEntry::size), top.is_bottom())
            .below(range);
    };
    const std::span<const NextHop> backups =
        backups_for(group, states, top, labelled.subspan(StackEntry::size));
    const NextHop* next_hop =
        choose_repair(group.working, backups, states, pick, outbox.last_split);
    return next_hop == nullptr ? no_path : next_hop->path_id();
}

}  // namespace pcycle
