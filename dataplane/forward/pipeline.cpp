// One packet's way through the router, top to bottom: Ethernet, labels, IP, and out.
//
// TTL follows the uniform model of RFC 3443: a hop costs one, whatever it pushes or pops, and a
// pop hands the TTL down. It is never raised. That makes protection labels, which start at 255 or
// count hops, leave the TTL beneath them alone: a whole detour counts as one hop.
#include "dataplane/forward/pipeline.hpp"

#include <algorithm>

#include "dataplane/forward/choose_leg.hpp"
#include "dataplane/forward/flow_hash.hpp"
#include "dataplane/forward/fragment.hpp"
#include "dataplane/frame.hpp"

namespace pcycle {
namespace {

/// A frame, read up to `header`. It is two words, so that it is passed in registers: as three, it
/// went through the stack, and the stalls on loading it back took most of the pipeline's time.
struct Packet {
    rte_mbuf* frame;
    std::uint8_t* header;

    /// From `header` to the end.
    std::uint32_t size() const {
        return static_cast<std::uint32_t>(data_of(frame) + frame->data_len - header);
    }
    ByteView bytes() const { return {header, size()}; }
    std::uint16_t offset() const { return static_cast<std::uint16_t>(header - data_of(frame)); }
    Packet after(std::uint32_t skipped) const { return {frame, header + skipped}; }
};

constexpr std::uint8_t no_ttl_limit = 255;

enum class Origin : std::uint8_t { lan, router_link, self };

class Burst {
public:
    Burst(const Pipeline& pipeline, PortId port, Origin origin)
        : pipeline_(pipeline),
          tables_(pipeline.tables),
          actions_(pipeline.tables.actions.data()),
          adjacencies_(pipeline.adjacencies.ports.data()),
          port_(port),
          origin_(origin) {}

    [[gnu::always_inline]] void receive(rte_mbuf* frame, MacAddress own) const {
        if (frame->data_len < sizeof(EthernetHeader) || frame->pkt_len != frame->data_len)
            [[unlikely]] {
            return drop(frame, frame->nb_segs > 1 ? Drop::chained : Drop::truncated);
        }
        if (header_at<EthernetHeader>(data_of(frame)).macs.destination != own) [[unlikely]] {
            return receive_from_group(frame);
        }
        dispatch(frame);
    }

    [[gnu::noinline]] void dispatch_slowly(rte_mbuf* frame) const { dispatch(frame); }

private:
    static Packet after_ethernet(rte_mbuf* frame) {
        return Packet{frame, data_of(frame)}.after(sizeof(EthernetHeader));
    }

    /// By the EtherType alone: NICs have been seen to report labelled frames as IPv4.
    [[gnu::always_inline]] void dispatch(rte_mbuf* frame) const {
        const EtherType type = header_at<EthernetHeader>(data_of(frame)).type;
        const Packet packet = after_ethernet(frame);
        if (type == EtherType::mpls) [[likely]] {
            if (origin_ == Origin::lan) [[unlikely]]
                return drop(frame, Drop::label_on_lan);
            return switch_labels(packet);
        }
        if (type == EtherType::ipv4) return route<Ipv4Header>(packet, no_ttl_limit);
        if (type == EtherType::ipv6) return route<Ipv6Header>(packet, no_ttl_limit);
        if (type == EtherType::arp) return punt(packet, Punt::Reason::arp);
        drop(frame, Drop::unknown_ethertype);
    }

    /// Of broadcasts and multicasts, only those that resolve addresses concern a router.
    [[gnu::noinline]] void receive_from_group(rte_mbuf* frame) const {
        const auto& ethernet = header_at<EthernetHeader>(data_of(frame));
        const Packet packet = after_ethernet(frame);
        if (ethernet.macs.destination.is_group()) {
            if (ethernet.type == EtherType::arp) return punt(packet, Punt::Reason::arp);
            const auto* ip = header_in<Ipv6Header>(packet.bytes());
            if (ethernet.type == EtherType::ipv6 && ip != nullptr &&
                ip->protocol == IpProtocol::icmpv6 && ip->destination[0] == 0xff) {
                return punt(packet, Punt::Reason::local);
            }
        }
        drop(frame, Drop::not_for_us);
    }

    [[gnu::always_inline]] void switch_labels(Packet packet) const {
        std::uint8_t ttl_limit = no_ttl_limit;
        for (;;) {
            if (packet.size() < StackEntry::size) [[unlikely]]
                return drop(packet.frame, Drop::truncated);
            const StackEntry top = StackEntry::read(packet.header);
            const Entry entry = tables_.labels.find(top.label());
            const Action& action = actions_[entry.action()];
            const bool on_cycle = action.verb == Verb::forward_on_cycle;
            const std::uint8_t ttl = on_cycle ? top.ttl() : std::min(top.ttl(), ttl_limit);
            if ((action.verb == Verb::forward || on_cycle) && ttl > 1) [[likely]] {
                return forward_labelled(packet, top.with_ttl(ttl - 1), entry, action);
            }
            if (ttl == 0 || (!on_cycle && action.verb != Verb::look_beneath)) [[unlikely]] {
                return refuse_label(packet, action.verb);
            }
            if (!on_cycle) ttl_limit = ttl;
            packet = packet.after(StackEntry::size);
            if (top.is_bottom()) return route_payload(packet, ttl_limit);
        }
    }

    /// `top` is the incoming label, with the TTL that it leaves with.
    [[gnu::always_inline]] void forward_labelled(Packet labelled, StackEntry top, Entry entry,
                                                 const Action& action) const {
        const Packet payload = labelled.after(StackEntry::size);
        if (payload.size() > action.largest_payload) [[unlikely]] {
            return too_big(labelled, true, action.largest_payload + StackEntry::size);
        }
        const Leg* leg = choose_leg(payload, top, action);
        if (leg == nullptr) [[unlikely]]
            return drop(payload.frame, Drop::port_dead);
        if (leg->inner != Leg::pops) [[likely]]
            return send_labelled(payload, top, entry, *leg);
        pop_and_send(payload, top, action, *leg);
    }

    /// Penultimate-hop popping: the header beneath takes over the TTL.
    [[gnu::noinline]] void pop_and_send(Packet payload, StackEntry top, const Action& action,
                                        const Leg& leg) const {
        if (top.is_bottom()) {
            return with_ip_header(payload, [&]<typename Header>(Header& header) {
                header.lower_ttl(std::min(header.ttl, top.ttl()));
                send_ip(payload, header, top, Entry(), action, leg);
            });
        }
        if (payload.size() < StackEntry::size) return drop(payload.frame, Drop::truncated);
        if (!adjacencies_[index(leg.port)].has_one_neighbour) {
            return drop(payload.frame, Drop::label_on_lan);
        }
        const StackEntry next = StackEntry::read(payload.header);
        next.with_ttl(std::min(next.ttl(), top.ttl())).write(payload.header);
        send_labelled(payload, top, Entry(), leg);
    }

    /// Calls `use` with the IP header at the start of `packet`, or drops the frame.
    template <typename Use>
    [[gnu::always_inline]] void with_ip_header(Packet packet, Use use) const {
        const int version = packet.size() == 0 ? 0 : packet.header[0] >> 4;
        if (version == 4) {
            if (auto* header = checked_header<Ipv4Header>(packet)) use(*header);
        } else if (version == 6) {
            if (auto* header = checked_header<Ipv6Header>(packet)) use(*header);
        } else {
            drop(packet.frame, packet.size() == 0 ? Drop::truncated : Drop::unknown_payload);
        }
    }

    /// The header of a whole packet. Otherwise null, and the frame has been dropped.
    template <typename Header>
    [[gnu::always_inline]] Header* checked_header(Packet packet) const {
        Drop fault = Drop::truncated;
        if (packet.size() >= sizeof(Header)) [[likely]] {
            auto& header = header_at<Header>(packet.header);
            if (!header.is_well_formed()) [[unlikely]] {
                fault = Drop::bad_ip_header;
            } else if (header.packet_size() <= packet.size()) [[likely]] {
                return &header;
            }
        }
        drop(packet.frame, fault);
        return nullptr;
    }

    [[gnu::noinline]] void route_payload(Packet packet, std::uint8_t ttl_limit) const {
        with_ip_header(packet, [&](auto& header) { route_checked(packet, header, ttl_limit); });
    }

    template <typename Header>
    [[gnu::noinline]] void route(Packet packet, std::uint8_t ttl_limit) const {
        if (auto* header = checked_header<Header>(packet))
            route_checked(packet, *header, ttl_limit);
    }

    template <typename Header>
    [[gnu::always_inline]] void route_checked(Packet packet, Header& header,
                                              std::uint8_t ttl_limit) const {
        if (!header.is_intact()) [[unlikely]]
            return drop(packet.frame, Drop::bad_ip_header);
        if (packet.size() != header.packet_size()) {  // The rest is Ethernet's padding.
            set_extent(packet.frame, data_of(packet.frame), packet.offset() + header.packet_size());
        }
        pipeline_.counters.routed.add();
        const Entry entry = tables_.routes(Header::family).find(header.destination.data());
        const Action& action = actions_[entry.action()];
        if (action.verb != Verb::forward) [[unlikely]]
            return keep(packet, action.verb);
        if (!header.has_routable_source()) [[unlikely]]
            return drop(packet.frame, Drop::martian);
        const std::uint8_t ttl = std::min(header.ttl, ttl_limit);
        if (ttl <= 1) [[unlikely]]
            return report(packet, Drop::ttl_expired, Punt::Reason::ttl_expired);
        if (packet.size() > action.largest_payload) [[unlikely]] {
            return too_big(packet, false, action.largest_payload);
        }
        const StackEntry top = StackEntry::of({}, ttl - 1, true, header.precedence());
        const Leg* leg = choose_leg(packet, top, action);
        if (leg == nullptr) [[unlikely]]
            return drop(packet.frame, Drop::port_dead);
        header.lower_ttl(top.ttl());
        send_ip(packet, header, top, entry, action, *leg);
    }

    [[gnu::always_inline]] const Leg* choose_leg(Packet payload, StackEntry top,
                                                 const Action& action) const {
        if (pipeline_.states[action.working.port].is_up()) [[likely]]
            return &action.working;
        const auto pick = [&](std::uint32_t range) {
            return FlowHash(top.label(), payload.bytes(), top.is_bottom()).below(range);
        };
        const Leg* leg = choose_repair(action.working, tables_.backups_of(action), pipeline_.states,
                                       pick, pipeline_.outbox.last_split);
        if (leg != nullptr && leg != &action.working)
            pipeline_.counters[action.working.port].repaired.add();
        return leg;
    }

    template <typename Header>
    [[gnu::always_inline]] void send_ip(Packet packet, const Header& header, StackEntry top,
                                        Entry entry, const Action& action, const Leg& leg) const {
        if (leg.inner != Leg::pops || leg.outer_count != 0)
            return send_labelled(packet, top, entry, leg);
        const Adjacency& adjacency = adjacencies_[index(leg.port)];
        MacPair macs = adjacency.macs;
        if (!adjacency.has_one_neighbour) {
            const Host host{leg.port,
                            action.gateway == Action::no_gateway
                                ? IpAddress::from_bytes(Header::family, header.destination.data())
                                : tables_.gateways[action.gateway]};
            const auto known = pipeline_.adjacencies.hosts.find(host);
            if (known == pipeline_.adjacencies.hosts.end()) [[unlikely]]
                return resolve(packet, host);
            macs.destination = known->second;
        }
        send(packet, leg.port, macs, ether_type_of(Header::family));
    }

    /// Writes the leg's labels in front of the payload, with the TTL and traffic class of `top`.
    /// The first one written is the bottom of the stack if `top` was.
    [[gnu::always_inline]] void send_labelled(Packet payload, StackEntry top, Entry entry,
                                              const Leg& leg) const {
        const std::ptrdiff_t needed =
            sizeof(EthernetHeader) + StackEntry::size * (leg.outer_count + 1U);
        if (payload.header - buffer_of(payload.frame) < needed) [[unlikely]] {
            return drop(payload.frame, Drop::no_headroom);
        }
        std::uint8_t* start = payload.header;
        std::uint32_t bottom = top.word & StackEntry::bottom_bit;
        const std::uint32_t traffic_class = top.word & StackEntry::class_bits;
        if (leg.inner != Leg::pops) [[likely]] {
            start -= StackEntry::size;
            StackEntry{StackEntry::of(entry.label(leg.inner), top.ttl()).word | traffic_class |
                       bottom}
                .write(start);
            bottom = 0;
        }
        for (std::uint32_t i = 0; i < leg.outer_count; ++i, bottom = 0) {
            const StackEntry outer = tables_.outer_labels[leg.first_outer + i];
            start -= StackEntry::size;
            StackEntry{outer.word | traffic_class | bottom | (outer.ttl() == 0 ? top.ttl() : 0U)}
                .write(start);
        }
        send({payload.frame, start}, leg.port, adjacencies_[index(leg.port)].macs, EtherType::mpls);
    }

    [[gnu::always_inline]] void send(Packet packet, PortId port, const MacPair& macs,
                                     EtherType type) const {
        std::uint8_t* start = packet.header - sizeof(EthernetHeader);
        store(start, macs);
        header_at<EthernetHeader>(start).type = type;
        set_extent(packet.frame, start, packet.size() + sizeof(EthernetHeader));
        pipeline_.outbox.send(port, packet.frame);
    }

    // What follows is off the fast path.

    [[gnu::noinline]] void drop(rte_mbuf* frame, Drop reason) const {
        pipeline_.counters[reason].add();
        pipeline_.outbox.spent.push(frame);
    }

    [[gnu::noinline]] void punt(Packet packet, Punt::Reason reason) const {
        pipeline_.outbox.punts.push({packet.frame, reason, port_, false, false, packet.offset()});
    }

    [[gnu::noinline]] void resolve(Packet packet, const Host& host) const {
        pipeline_.outbox.punts.push({packet.frame, Punt::Reason::unresolved, host.port, false,
                                     false, packet.offset(), 0, host.address});
    }

    /// Drops a packet whose sender should hear of it.
    [[gnu::noinline]] void report(Packet packet, Drop drop_reason, Punt::Reason reason,
                                  bool labelled = false, std::uint32_t room = 0) const {
        if (origin_ == Origin::self) return drop(packet.frame, drop_reason);
        pipeline_.counters[drop_reason].add();
        const bool on_cycle =
            labelled &&
            actions_[tables_.labels.find(StackEntry::read(packet.header).label()).action()].verb ==
                Verb::forward_on_cycle;
        pipeline_.outbox.punts.push({packet.frame, reason, port_, labelled, on_cycle,
                                     packet.offset(), static_cast<std::uint16_t>(room)});
    }

    [[gnu::noinline]] void refuse_label(Packet packet, Verb verb) const {
        if (verb == Verb::no_entry) {
            const bool reserved = StackEntry::read(packet.header).label() < Label::first_unreserved;
            return drop(packet.frame, reserved ? Drop::reserved_label : Drop::unknown_label);
        }
        // With no hops left to count, a cycle label cannot take an ICMP message anywhere.
        if (verb == Verb::forward_on_cycle) return drop(packet.frame, Drop::ttl_expired);
        report(packet, Drop::ttl_expired, Punt::Reason::ttl_expired, true);
    }

    /// For an IP packet that is not to be forwarded.
    [[gnu::noinline]] void keep(Packet packet, Verb verb) const {
        if (verb == Verb::refuse) return drop(packet.frame, Drop::martian);
        if (verb == Verb::no_entry) return report(packet, Drop::no_route, Punt::Reason::no_route);
        if (origin_ == Origin::self) return drop(packet.frame, Drop::not_served);
        const std::optional<IpPacket> ip = parse_ip(packet.bytes());
        const bool is_udp = ip && ip->protocol == IpProtocol::udp && !ip->is_fragment;
        const auto* udp = is_udp ? header_in<UdpHeader>(ip->payload) : nullptr;
        if (udp == nullptr || udp->destination_port != bfd_port)
            return punt(packet, Punt::Reason::local);
        if (origin_ != Origin::router_link || packet.offset() != sizeof(EthernetHeader)) {
            return drop(packet.frame, Drop::unexpected_bfd);
        }
        punt(packet, Punt::Reason::bfd);
    }

    /// `room` is the most that may follow from the packet's header on. RFC 3032 section 3.
    [[gnu::noinline]] void too_big(Packet packet, bool labelled, std::uint32_t room) const {
        const std::size_t labels =
            labelled ? stack_size(packet.bytes()).value_or(packet.size()) : 0;
        const std::optional<IpPacket> ip = parse_ip(packet.bytes().subspan(labels));
        constexpr std::size_t least_fragment = 68;  // RFC 791.
        if (!ip || labels + least_fragment > room) return drop(packet.frame, Drop::too_big);
        if (!ip->may_fragment || is_fragment_) {
            return report(packet, Drop::too_big, Punt::Reason::too_big, labelled, room);
        }
        // A new checksum must not hide damage that came beneath a label.
        if (!header_at<Ipv4Header>(ip->whole.data()).is_intact()) {
            return drop(packet.frame, Drop::bad_ip_header);
        }
        std::array<rte_mbuf*, most_fragments> space{};
        const Frames pieces = fragment_ipv4(packet.frame, packet.offset() + labels, room - labels,
                                            pipeline_.pool, space);
        if (pieces.empty()) return drop(packet.frame, Drop::no_buffer);
        pipeline_.counters.fragmented.add();
        pipeline_.outbox.spent.push(packet.frame);
        Burst fragments = *this;
        fragments.is_fragment_ = true;
        for (rte_mbuf* piece : pieces) fragments.dispatch_slowly(piece);
    }

    const Pipeline pipeline_;
    const ForwardingTables& tables_;
    const Action* actions_;
    const Adjacency* adjacencies_;
    PortId port_;
    Origin origin_;
    /// Fragments are not cut again, which bounds what one frame can become.
    bool is_fragment_ = false;
};

/// Starts the loads that each packet will wait for, so that they overlap across the burst.
void prefetch(const LabelTable& labels, Frames frames) {
    for (const rte_mbuf* frame : frames) __builtin_prefetch(data_of(frame), 1);
    if (!labels.is_large()) return;
    for (const rte_mbuf* frame : frames) {
        if (frame->data_len < sizeof(EthernetHeader) + StackEntry::size) continue;
        __builtin_prefetch(
            &labels.find(StackEntry::read(data_of(frame) + sizeof(EthernetHeader)).label()));
    }
}

}  // namespace

void Pipeline::receive(PortId port, Frames frames) const {
    const Adjacency& adjacency = adjacencies.ports[index(port)];
    const Burst burst(*this, port, adjacency.is_router_link ? Origin::router_link : Origin::lan);
    const MacAddress own = adjacency.own();
    prefetch(tables.labels, frames);
    for (rte_mbuf* frame : frames) burst.receive(frame, own);
}

void Pipeline::originate(rte_mbuf* frame) const {
    Burst(*this, {}, Origin::self).dispatch_slowly(frame);
}

}  // namespace pcycle
