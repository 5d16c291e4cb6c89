// Drops, punts and fragments the packets that cannot be forwarded as they are.
#include "dataplane/common/vlan.hpp"
#include "dataplane/forward/burst.hpp"
#include "dataplane/forward/fragment.hpp"
#include "dataplane/forward/label_stage.hpp"
#include "dataplane/forward/multipath.hpp"
#include "dataplane/forward/stateful.hpp"

namespace pcycle {

void Burst::drop(rte_mbuf* frame, Drop reason) const {
    pipeline.counters[reason].add();
    pipeline.outbox.last_drop = reason;
    pipeline.outbox.spent.push(frame);
}

void Burst::punt(PacketCursor packet, Punt::Reason reason) const {
    pipeline.outbox.punts.push(
        {packet.frame, reason, port, adjacency, false, false, packet.offset()});
}

void Burst::resolve(PacketCursor packet, const Host& host) const {
    pipeline.outbox.punts.push({packet.frame, Punt::Reason::unresolved, host.port, adjacency, false,
                                false, packet.offset(), 0, host.address});
}

void Burst::report(PacketCursor packet, Drop drop_reason, Punt::Reason reason, bool labelled,
                   std::uint32_t room) const {
    if (origin >= Origin::self) return drop(packet.frame, drop_reason);
    pipeline.counters[drop_reason].add();
    pipeline.outbox.last_drop = drop_reason;
    const bool on_cycle =
        labelled && pipeline.tables.group_of(StackEntry::read(packet.header).label()).operation ==
                        Operation::forward_on_cycle;
    pipeline.outbox.punts.push({packet.frame, reason, port, adjacency, labelled, on_cycle,
                                packet.offset(), static_cast<std::uint16_t>(room)});
}

void Burst::switch_unusual_label(PacketCursor label, StackEntry top, Entry entry) {
    const NextHopGroup& group = pipeline.tables.groups[entry.group()];
    if ((group.operation == Operation::forward_stateful && top.ttl() > 1) ||
        (group.operation == Operation::hitless_egress && top.ttl() > 0))
        return switch_stateful(*this, label, top, entry);
    if (group.operation == Operation::multipath && top.ttl() > 1) {
        const Entry member =
            choose_member(pipeline, group, top, label.bytes().subspan(StackEntry::size));
        const NextHopGroup& chosen = pipeline.tables.groups[member.group()];
        if (chosen.operation == Operation::inactive) return drop(label.frame, Drop::port_dead);
        return LabelStage(*this).forward(Packet::at(label), top.with_ttl(top.ttl() - 1), member,
                                         chosen);
    }
    if (top.label() == Label::router_alert) return switch_under_router_alert(label, top);
    if (top.ttl() <= 1 && take_lsp_ping_request(label, true)) return;
    refuse_label(label, group.operation);
}

void Burst::refuse_label(PacketCursor packet, Operation operation) const {
    if (operation == Operation::no_entry) {
        const bool reserved = StackEntry::read(packet.header).label() < Label::first_unreserved;
        return drop(packet.frame, reserved ? Drop::reserved_label : Drop::unknown_label);
    }
    if (operation == Operation::inactive) return drop(packet.frame, Drop::port_dead);
    // With no hops left to count, a cycle label cannot take an ICMP message anywhere.
    if (operation == Operation::forward_on_cycle) return drop(packet.frame, Drop::ttl_expired);
    report(packet, Drop::ttl_expired, Punt::Reason::ttl_expired, true);
}

/// RFC 3032 section 2.1: the next label decides, and the alert is pushed back if the packet leaves
/// with labels. LSP ping is the only part of this router that wants to see such a packet.
void Burst::switch_under_router_alert(PacketCursor packet, StackEntry alert) {
    if (alert.is_bottom() || is_under_router_alert_)
        return drop(packet.frame, Drop::reserved_label);
    if (take_lsp_ping_request(packet, true)) return;
    if (alert.ttl() == 0) return drop(packet.frame, Drop::ttl_expired);
    is_under_router_alert_ = true;
    LabelStage(*this).switch_beneath(Packet::at(packet).after(StackEntry::size), alert.ttl());
    is_under_router_alert_ = false;

    rte_mbuf* frame = packet.frame;
    const std::optional<PortId> out = pipeline.outbox.take_back(frame);
    if (!out) return;
    const auto ethernet = load<EthernetHeader>(data_of(frame));
    if (ethernet.type == EtherType::mpls) {
        const std::size_t size = frame->data_len + StackEntry::size;
        if (size - sizeof ethernet > pipeline.adjacencies.details_of(*out).mtu)
            return drop(frame, Drop::too_big);
        if (frame->data_off < StackEntry::size) return drop(frame, Drop::no_headroom);
        set_extent(frame, data_of(frame) - StackEntry::size, size);
        store(data_of(frame), ethernet);
        StackEntry{alert.word - 1}.write(data_of(frame) + sizeof ethernet);
    }
    pipeline.outbox.send(*out, frame);
}

bool Burst::take_lsp_ping_request(PacketCursor packet, bool labelled) const {
    if (origin != Origin::router_link) return false;
    const std::size_t labels = labelled ? stack_size(packet.bytes()).value_or(packet.size()) : 0;
    const std::optional<IpPacket> ip = parse_ip(packet.bytes().subspan(labels));
    if (!ip || !is_lsp_ping_destination(ip->destination) ||
        udp_port_of(skip_extension_headers(*ip)) != lsp_ping_port)
        return false;
    pipeline.outbox.punts.push({packet.frame, Punt::Reason::lsp_ping_request, port, adjacency,
                                labelled, false, packet.offset()});
    return true;
}

/// A LAN that is down has no route (RFC 1812 section 5.2.7.1). An LSP's packets get no error: one
/// may be rerouted within a millisecond, and the control thread is busy with just that.
void Burst::refuse_dead_port(PacketCursor payload, const NextHopGroup& group, bool labelled) const {
    if (labelled || pipeline.adjacencies[group.working.adjacency].is_router_link)
        return drop(payload.frame, Drop::port_dead);
    report(payload, Drop::port_dead, Punt::Reason::no_route);
}

/// Two routers would pass a packet for an unused address of their link to and fro (RFC 4443
/// section 3.1).
bool Burst::refuses_to_send_back(PacketCursor packet) const {
    if (origin != Origin::router_link || packet.offset() != sizeof(EthernetHeader)) return false;
    if (take_bfd_echo(packet)) return true;
    if (adjacency != port) return false;  // A shared segment has other stations to send it to.
    const AdjacencyDetails& link = pipeline.adjacencies.details_of(adjacency);
    const std::optional<IpPacket> ip = parse_ip(packet.bytes());
    if (!ip || ip->destination == link.peer ||
        std::ranges::none_of(link.networks,
                             [&](const Prefix& own) { return own.contains(ip->destination); }))
        return false;
    report(packet, Drop::no_route, Punt::Reason::no_route);
    return true;
}

bool Burst::drops_martian(PacketCursor packet, bool has_routable_source) const {
    const bool is_ipv4 = packet.header[0] >> 4 == 4;
    const Entry entry = is_ipv4 ? pipeline.tables.ipv4_routes.find(
                                      header_at<Ipv4Header>(packet.header).destination.data())
                                : pipeline.tables.ipv6_routes.find(
                                      header_at<Ipv6Header>(packet.header).destination.data());
    const Operation operation = pipeline.tables.groups[entry.group()].operation;
    if (has_routable_source && operation != Operation::martian &&
        operation != Operation::link_local)
        return false;
    if (!take_lsp_ping_request(packet, false)) drop(packet.frame, Drop::martian);
    return true;
}

void Burst::refuse_source(PacketCursor packet) const {
    // The sender of IPv6 is told that its address does not reach that far (RFC 4443 section 3.1).
    const std::optional<IpPacket> ip = parse_ip(packet.bytes());
    if (ip && ip->family() == Family::ipv6 && ip->source.is_link_local() &&
        packet.offset() == sizeof(EthernetHeader))
        return report(packet, Drop::martian, Punt::Reason::no_route);
    drop(packet.frame, Drop::martian);
}

void Burst::handle_unforwarded(PacketCursor packet, const NextHopGroup& group) const {
    if (take_bfd_echo(packet)) return;
    const Operation operation = group.operation;
    const std::optional<IpPacket> ip = parse_ip(packet.bytes());
    if (!ip) return drop(packet.frame, Drop::bad_ip_header);
    if (operation == Operation::link_local && origin == Origin::self)
        return resolve(packet, {group.working.port, ip->destination});
    if (operation == Operation::martian || operation == Operation::link_local) {
        // Only the control thread knows each port's link-local address and groups.
        const bool is_for_this_link =
            ip->destination.is_link_local() ||
            (ip->destination.is_multicast() && ip->protocol == IpProtocol::icmpv6);
        if (is_for_this_link && ip->family() == Family::ipv6 && origin < Origin::self &&
            packet.offset() == sizeof(EthernetHeader))
            return deliver(packet, *ip);
        if (!take_lsp_ping_request(packet, false)) drop(packet.frame, Drop::martian);
        return;
    }
    if (operation == Operation::no_entry || operation == Operation::unreachable)
        return report(packet, Drop::no_route, Punt::Reason::no_route);
    if (operation == Operation::blackhole) return drop(packet.frame, Drop::blackhole);
    if (operation == Operation::inactive) return drop(packet.frame, Drop::port_dead);
    deliver(packet, *ip);
}

void Burst::too_big(PacketCursor packet, bool labelled, std::uint32_t room) const {
    const std::size_t labels = labelled ? stack_size(packet.bytes()).value_or(packet.size()) : 0;
    const std::optional<IpPacket> ip = parse_ip(packet.bytes().subspan(labels));
    constexpr std::size_t min_fragment = 68;  // RFC 791 sets this limit.
    if (!ip || labels + min_fragment > room) return drop(packet.frame, Drop::too_big);
    if (!ip->may_fragment || is_fragment) {
        return report(packet, Drop::too_big, Punt::Reason::too_big, labelled, room);
    }
    // A new checksum must not hide damage that came beneath a label.
    if (!header_at<Ipv4Header>(ip->whole.data()).is_intact()) {
        return drop(packet.frame, Drop::bad_ip_header);
    }
    std::array<rte_mbuf*, max_fragments> space{};
    const Frames pieces =
        fragment_ipv4(packet.frame, packet.offset() + labels, room - labels, pipeline.pool, space);
    if (pieces.empty()) return drop(packet.frame, Drop::no_buffer);
    pipeline.counters.fragmented.add();
    pipeline.outbox.spent.push(packet.frame);
    for (rte_mbuf* piece : pieces) Burst(pipeline, port, adjacency, origin, true).forward(piece);
}

void Burst::receive_other_type(PacketCursor packet) {
    const EtherType type = header_at<EthernetHeader>(data_of(packet.frame)).type;
    if (type == EtherType::arp) return punt(packet, Punt::Reason::arp);
    if (type != EtherType::vlan) return drop(packet.frame, Drop::unknown_ethertype);
    if (!strip_priority_tag(packet.frame)) return drop(packet.frame, Drop::unknown_vlan);
    LabelStage(*this).dispatch(Packet::at({packet.frame, data_of(packet.frame)}));
}

void Burst::refuse_payload(PacketCursor packet) const {
    drop(packet.frame, packet.size() == 0 ? Drop::truncated : Drop::unknown_payload);
}

}  // namespace pcycle
