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
#include "dataplane/hitless/hitless.hpp"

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

enum class Origin : std::uint8_t { lan, router_link, self, history };

Origin origin_of(const Adjacency& adjacency) {
    return adjacency.is_router_link ? Origin::router_link : Origin::lan;
}

class Burst {
public:
    Burst(const Pipeline& pipeline, PortId port, Origin origin)
        : pipeline_(pipeline),
          tables_(pipeline.tables),
          lookups_(*pipeline.tables.lookups),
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
            const Entry entry = lookups_.labels.find(top.label());
            const Action& action = actions_[entry.action()];
            const bool on_cycle = action.verb == Verb::forward_on_cycle;
            const std::uint8_t ttl = on_cycle ? top.ttl() : std::min(top.ttl(), ttl_limit);
            if ((action.verb == Verb::forward || on_cycle) && ttl > 1) [[likely]] {
                return forward_labelled(packet, top.with_ttl(ttl - 1), entry, action);
            }
            if (ttl == 0 || (!on_cycle && action.verb != Verb::look_beneath)) [[unlikely]] {
                return switch_slowly(packet, top.with_ttl(ttl), entry, action);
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
        if (leg != &action.working) [[unlikely]] {
            if (leg == nullptr) return drop(payload.frame, Drop::port_dead);
            if (payload.size() > leg->largest_payload)
                return too_big(labelled, true, leg->largest_payload + StackEntry::size);
        }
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
        const Entry entry = lookups_.routes(Header::family).find(header.destination.data());
        const Action& action = actions_[entry.action()];
        const std::uint8_t ttl = std::min(header.ttl, ttl_limit);
        if (action.verb != Verb::forward) [[unlikely]] {
            if (action.verb == Verb::number)
                return enter_hitless(packet, header, ttl, entry, action);
            return keep(packet, action.verb);
        }
        if (!admit(packet, header, ttl, action)) [[unlikely]]
            return;
        const StackEntry top = StackEntry::of({}, ttl - 1, true, header.precedence());
        const Leg* leg = choose_leg(packet, top, action);
        if (leg != &action.working) [[unlikely]] {
            if (leg == nullptr) return drop(packet.frame, Drop::port_dead);
            if (packet.size() > leg->largest_payload)
                return too_big(packet, false, leg->largest_payload);
        }
        header.lower_ttl(top.ttl());
        send_ip(packet, header, top, entry, action, *leg);
    }

    /// Whether an IP packet may be forwarded. Otherwise it has been dropped.
    template <typename Header>
    [[gnu::always_inline]] bool admit(Packet packet, const Header& header, std::uint8_t ttl,
                                      const Action& action) const {
        if (!header.has_routable_source()) [[unlikely]] {
            drop(packet.frame, Drop::martian);
        } else if (ttl <= 1) [[unlikely]] {
            report(packet, Drop::ttl_expired, Punt::Reason::ttl_expired);
        } else if (packet.size() > action.largest_payload) [[unlikely]] {
            too_big(packet, false, action.largest_payload);
        } else {
            return true;
        }
        return false;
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

    // What follows is for the LSPs that ask for more than forwarding. The others never get here.

    /// `top` has the TTL that counts.
    [[gnu::noinline]] void switch_slowly(Packet labelled, StackEntry top, Entry entry,
                                         const Action& action) const {
        if (action.verb == Verb::forward_with_duties && top.ttl() > 1)
            return forward_with_duties(labelled, top, entry, action);
        if (action.verb == Verb::put_in_order && top.ttl() > 0)
            return leave_hitless(labelled, top, action);
        if (top.ttl() <= 1 && take_echo_request(labelled, true)) return;
        refuse_label(labelled, action.verb);
    }

    [[gnu::always_inline]] void forward_with_duties(Packet labelled, StackEntry top, Entry entry,
                                                    const Action& action) const {
        if (action.turns && !pipeline_.is_dry_run &&
            !lookups_.lsps[action.lsp]->came_back.exchange(true))
            pipeline_.outbox.wakes_control = true;
        if (action.keeps && pipeline_.hitless != nullptr && origin_ != Origin::history) {
            const bool is_working = pipeline_.states[action.working.port].is_up();
            const std::uint32_t way =
                is_working ? tables_.signature(action.working) : pipeline_.way_of(labelled.bytes());
            pipeline_.hitless->keep(labelled.bytes(), way);
        }
        forward_labelled(labelled, top.with_ttl(top.ttl() - 1), entry, action);
    }

    /// One worker numbers, or orders, all the packets of an LSP. Returns whether it is another.
    [[gnu::always_inline]] bool hand_over(Packet packet, const LspState& lsp) const {
        if (pipeline_.hitless == nullptr || pipeline_.hitless->owns(lsp)) [[likely]]
            return false;
        pipeline_.outbox.punts.push(
            {packet.frame, Punt::Reason::handover, port_, false, false, 0, lsp.worker});
        return true;
    }

    /// The LSP is one hop to IP (RFC 3443's pipe model): a packet that expired on the way would
    /// leave a gap in the numbers, and hold up those behind it.
    template <typename Header>
    [[gnu::noinline]] void enter_hitless(Packet packet, Header& header, std::uint8_t ttl,
                                         Entry route, const Action& action) const {
        LspState& lsp = *lookups_.lsps[action.lsp];
        if (hand_over(packet, lsp) || !admit(packet, header, ttl, action)) return;
        constexpr std::ptrdiff_t added = StackEntry::size + ControlWord::size;
        if (packet.header - buffer_of(packet.frame) < added) [[unlikely]]
            return drop(packet.frame, Drop::no_headroom);
        header.lower_ttl(ttl - 1);
        const Packet labelled{packet.frame, packet.header - added};
        const StackEntry top = StackEntry::of(route.label(Entry::working_label), no_ttl_limit, true,
                                              header.precedence());
        top.write(labelled.header);
        const std::uint64_t number = pipeline_.hitless != nullptr ? lsp.next++ : 0;
        store(labelled.header + StackEntry::size, Be32(number & ControlWord::number_bits));
        const Entry entry = lookups_.labels.find(top.label());
        forward_with_duties(labelled, top, entry, actions_[entry.action()]);
    }

    [[gnu::always_inline]] void leave_hitless(Packet labelled, StackEntry top,
                                              const Action& action) const {
        if (labelled.size() < StackEntry::size + ControlWord::size) [[unlikely]]
            return drop(labelled.frame, Drop::truncated);
        const std::uint32_t number = header_at<Be32>(labelled.header + StackEntry::size);
        if (!top.is_bottom() || number > ControlWord::number_bits) [[unlikely]] {
            if (top.is_bottom() && take_echo_request(labelled.after(StackEntry::size), false))
                return;
            return drop(labelled.frame, Drop::unknown_payload);
        }
        LspState& lsp = *lookups_.lsps[action.lsp];
        if (hand_over(labelled, lsp)) return;
        const Packet packet = labelled.after(StackEntry::size + ControlWord::size);
        switch (pipeline_.hitless == nullptr
                    ? Turn::now
                    : pipeline_.hitless->order(lsp, number, port_, packet.bytes())) {
            case Turn::now:
                return route_payload(packet, no_ttl_limit);
            case Turn::later:
                return pipeline_.outbox.spent.push(packet.frame);
            case Turn::past:
                return drop(packet.frame, Drop::duplicate);
            case Turn::no_room:
                return drop(packet.frame, Drop::hitless_full);
        }
    }

    // What follows is off the fast path.

    [[gnu::noinline]] void drop(rte_mbuf* frame, Drop reason) const {
        pipeline_.counters[reason].add();
        pipeline_.outbox.last_drop = reason;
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
        if (origin_ >= Origin::self) return drop(packet.frame, drop_reason);
        pipeline_.counters[drop_reason].add();
        pipeline_.outbox.last_drop = drop_reason;
        const bool on_cycle =
            labelled &&
            actions_[lookups_.labels.find(StackEntry::read(packet.header).label()).action()].verb ==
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

    /// Punts the packet if it is an LSP ping, which only a router may send (RFC 8029 section 4.4).
    [[gnu::noinline]] bool take_echo_request(Packet packet, bool labelled) const {
        if (origin_ != Origin::router_link) return false;
        const std::size_t labels =
            labelled ? stack_size(packet.bytes()).value_or(packet.size()) : 0;
        const std::optional<IpPacket> ip = parse_ip(packet.bytes().subspan(labels));
        if (!ip || udp_port_of(*ip) != echo_port || !is_echo_destination(ip->destination))
            return false;
        pipeline_.outbox.punts.push(
            {packet.frame, Punt::Reason::echo, port_, labelled, false, packet.offset()});
        return true;
    }

    /// For an IP packet that is not to be forwarded.
    [[gnu::noinline]] void keep(Packet packet, Verb verb) const {
        if (verb == Verb::refuse) {
            if (!take_echo_request(packet, false)) drop(packet.frame, Drop::martian);
            return;
        }
        if (verb == Verb::no_entry) return report(packet, Drop::no_route, Punt::Reason::no_route);
        if (origin_ == Origin::self) return drop(packet.frame, Drop::not_served);

        const std::optional<IpPacket> ip = parse_ip(packet.bytes());
        const std::uint16_t service = ip ? udp_port_of(*ip) : 0;
        if (service == echo_port && origin_ == Origin::router_link)
            return punt(packet, Punt::Reason::echo);
        const bool is_bfd = service == bfd_port;
        if (!is_bfd && service != notice_port) return punt(packet, Punt::Reason::local);
        if (origin_ != Origin::router_link || packet.offset() != sizeof(EthernetHeader))
            return drop(packet.frame, is_bfd ? Drop::unexpected_bfd : Drop::unexpected_notice);
        punt(packet, is_bfd ? Punt::Reason::bfd : Punt::Reason::notice);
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
    const Lookups& lookups_;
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
    const Burst burst(*this, port, origin_of(adjacency));
    const MacAddress own = adjacency.own();
    prefetch(tables.lookups->labels, frames);
    for (rte_mbuf* frame : frames) burst.receive(frame, own);
}

void Pipeline::originate(rte_mbuf* frame) const {
    Burst(*this, {}, Origin::self).dispatch_slowly(frame);
}

void Pipeline::resume(PortId port, Frames frames) const {
    const Burst burst(*this, port, origin_of(adjacencies.ports[index(port)]));
    for (rte_mbuf* frame : frames) burst.dispatch_slowly(frame);
}

void Pipeline::resend(Frames frames) const {
    const Burst burst(*this, {}, Origin::history);
    for (rte_mbuf* frame : frames) burst.dispatch_slowly(frame);
}

std::uint32_t Pipeline::way_of(ByteView labelled) const {
    const StackEntry top = StackEntry::read(labelled.data());
    const Action& action = tables.actions[tables.lookups->labels.find(top.label()).action()];
    if (!action.keeps) return no_way;
    if (states[action.working.port].is_up()) return tables.signature(action.working);
    const auto pick = [&](std::uint32_t range) {
        return FlowHash(top.label(), labelled.subspan(StackEntry::size), top.is_bottom())
            .below(range);
    };
    const Leg* leg =
        choose_repair(action.working, tables.backups_of(action), states, pick, outbox.last_split);
    return leg == nullptr ? no_way : tables.signature(*leg);
}

}  // namespace pcycle
