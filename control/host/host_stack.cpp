#include "control/host/host_stack.hpp"

#include "control/host/tcp_reset.hpp"
#include "dataplane/wire/mpls.hpp"

namespace pcycle {
namespace {

ByteView stack_at(ByteView frame, std::size_t offset) {
    return frame.subspan(offset, stack_size(frame.subspan(offset)).value_or(0));
}

/// A transit router has no route to the sender, so its ICMP message goes on to the end of the LSP,
/// under the packet's own labels, and is routed back from there (RFC 3032 section 2.3.2).
Bytes along_the_lsp(ByteView labels, bool top_counts_hops, ByteView message) {
    Bytes payload(labels.begin(), labels.end());
    for (std::size_t at = top_counts_hops ? StackEntry::size : 0; at < payload.size();
         at += StackEntry::size) {
        StackEntry::read(&payload[at]).with_ttl(255).write(&payload[at]);
    }
    append(payload, message);
    return make_frame({}, EtherType::mpls, payload);
}

std::vector<Interface> interfaces_of(const RouterConfig& config,
                                     const std::vector<DeviceAddress>& devices) {
    std::vector<Interface> interfaces;
    interfaces.reserve(devices.size());
    for (std::size_t i = 0; i < devices.size(); ++i)
        interfaces.emplace_back(port_at(i), config.ports[i], devices[i]);
    return interfaces;
}

}  // namespace

HostStack::HostStack(RouteMtu route_mtu, EventLog& event_log, std::uint32_t seed)
    : route_mtu_(std::move(route_mtu)),
      neighbours_(interfaces_, out_),
      defence_(out_, event_log),
      random_(seed) {}

void HostStack::reconfigure(const RouterConfig& config, std::vector<DeviceAddress> devices,
                            const std::set<PortId>& rewired) {
    config_ = &config;
    devices_ = std::move(devices);
    const std::vector<Interface> earlier =
        std::exchange(interfaces_, interfaces_of(config, devices_));
    neighbours_.reconfigure(config, rewired);
    for (std::size_t i = 0; i < interfaces_.size(); ++i) {
        const bool is_new = i >= ports_.size() || rewired.contains(port_at(i));
        if (is_new) {
            const auto own_seed = static_cast<std::uint32_t>(random_());
            Port fresh{MldListener(own_seed), RouterAdvertiser(own_seed)};
            (i < ports_.size() ? ports_[i] : ports_.emplace_back(fresh)) = fresh;
        }
        announce_interface(port_at(i), is_new ? nullptr : &earlier[i]);
    }
}

bool HostStack::set_device_address(PortId port, DeviceAddress address) {
    if (devices_[index(port)].mac == address.mac) return false;
    devices_[index(port)] = address;
    reconfigure(*config_, devices_, {});
    return true;
}

void HostStack::note_link_up(PortId port, Time now) {
    announce_interface(port, nullptr);
    neighbours_.ask_again(port, now);
}

void HostStack::announce_shutdown(Time now) {
    for (std::size_t i = 0; i < ports_.size(); ++i) announce_removal(port_at(i), now);
}

void HostStack::announce_removal(PortId port, Time now) {
    RouterAdvertiser& advertiser = ports_[index(port)].advertiser;
    advertiser.stop();
    advertiser.serve(out_, now);
}

/// Announces on the link what differs from the `earlier` interface, or everything if there is none.
void HostStack::announce_interface(PortId port, const Interface* earlier) {
    const Interface& present = interface(port);
    Port& state = ports_[index(port)];
    earlier == nullptr ? state.mld.restart(present) : state.mld.follow(present);
    state.advertiser.follow(present, config_->port(port), earlier == nullptr);
    // A port with a fixed peer MAC address sends no address probes or announcements.
    if (config_->port(port).peer_mac) return;
    for (const Prefix& own : present.addresses) {
        if (earlier == nullptr || earlier->mac != present.mac || !earlier->has_unicast(own.address))
            defence_.announce(present, own.address);
    }
}

void HostStack::serve(Time now) {
    // MLD comes first, since a switch must know of a group before it passes on the answer to a
    // probe.
    for (const Interface& each : interfaces_) ports_[index(each.port)].mld.serve(each, out_, now);
    defence_.serve(interfaces_, now);
    for (Port& port : ports_) port.advertiser.serve(out_, now);
    for (const auto& [port, packet] : neighbours_.serve(now)) {
        const std::optional<IpPacket> offender = parse_ip(packet);
        if (offender && !is_own_unicast(offender->source, port))
            report({icmp::Problem::host_unreachable}, *offender, {port, now});
    }
    for (const auto& [port, packet] : reassembly_.expire(now))
        report({icmp::Problem::reassembly_timed_out}, *parse_ip(packet), {port, now});
}

void HostStack::handle(const Punt& punt, ByteView frame, Time now) {
    const auto& ethernet = header_at<EthernetHeader>(frame.data());
    const ByteView rest = frame.subspan(punt.offset);
    Arrival arrival{punt.port, now, {}, ethernet.macs.destination.is_group()};
    if (ethernet.type != EtherType::mpls && ethernet.macs.source.is_station())
        arrival.neighbour = ethernet.macs.source;
    switch (punt.reason) {
        case Punt::Reason::arp:
        case Punt::Reason::neighbour_discovery:
        case Punt::Reason::multicast:
        case Punt::Reason::local:
            if (const auto message = parse_resolution(frame))
                return take_resolution(punt.port, *message, now);
            if (const auto packet = ethernet.type == EtherType::arp ? std::nullopt : parse_ip(rest))
                return deliver(*packet, arrival);
            return out_.drops[Drop::not_served].add();
        case Punt::Reason::unresolved:
            return neighbours_.send_when_resolved({punt.port, punt.next_hop}, rest, now);
        case Punt::Reason::ttl_expired:
            return report_punted(icmp::Problem::ttl_expired, punt, frame, arrival);
        case Punt::Reason::too_big:
            return report_punted(icmp::Problem::too_big, punt, frame, arrival);
        case Punt::Reason::no_route:
            return report_punted(icmp::Problem::no_route, punt, frame, arrival);
        case Punt::Reason::bfd:
        case Punt::Reason::distant_bfd:
        case Punt::Reason::returned_bfd_echo:
        case Punt::Reason::peers_bfd_echo:
        case Punt::Reason::notice:
        case Punt::Reason::lsp_ping_request:
        case Punt::Reason::lsp_ping_reply:
        case Punt::Reason::handoff:
            break;  // Other parts of the router handle these.
    }
}

void HostStack::take_resolution(PortId port, const Resolution& message, Time now) {
    // Some switches and access points send a station's own broadcasts back to it.
    if (message.sender_mac == interface(port).mac &&
        (!message.sender.is_unicast() || interface(port).has_unicast(message.sender)))
        return out_.drops[Drop::not_for_us].add();
    if (defence_.take_conflict(interface(port), config_->port(port).name, message, now))
        return out_.drops[Drop::martian].add();
    neighbours_.receive(port, message, now);
}

void HostStack::deliver(const IpPacket& packet, Arrival arrival) {
    const Interface& own = interface(arrival.port);
    if (packet.destination.is_multicast() && !own.is_in_group(packet.destination))
        return out_.drops[Drop::not_for_us].add();
    if (packet.destination.is_link_local() && !own.has_unicast(packet.destination))
        return out_.drops[Drop::martian].add();

    const UpperLayer message = find_upper_layer(packet);
    if (message.is_discarded) {
        out_.drops[Drop::bad_ip_header].add();
        if (message.error) report(*message.error, packet, arrival);
    } else if (packet.is_fragment || (packet.family() == Family::ipv6 &&
                                      message.packet.protocol == IpProtocol::fragment_header)) {
        reassemble(message, arrival);
    } else {
        answer(message, arrival);
    }
}

void HostStack::reassemble(const UpperLayer& fragment, Arrival arrival) {
    // A packet that has been reassembled may not be a fragment again.
    if (arrival.largest_fragment != 0) return out_.drops[Drop::bad_ip_header].add();
    const Reassembly::Outcome outcome = reassembly_.add(arrival.port, fragment, arrival.time);
    if (outcome.is_discarded) out_.drops[Drop::bad_ip_header].add();
    if (outcome.error) report(*outcome.error, *parse_ip(fragment.packet.whole), arrival);
    arrival.largest_fragment = outcome.largest_piece;
    if (const std::optional<IpPacket> whole = parse_ip(outcome.packet)) deliver(*whole, arrival);
}

void HostStack::answer(const UpperLayer& message, const Arrival& arrival) {
    const IpPacket& packet = message.packet;
    const bool is_ipv6 = packet.family() == Family::ipv6;
    if (packet.protocol == (is_ipv6 ? IpProtocol::icmpv6 : IpProtocol::icmp)) {
        const bool is_from_link = arrival.neighbour && arrival.largest_fragment == 0;
        Port& port = ports_[index(arrival.port)];
        if (is_from_link &&
            (port.mld.take_query(message, arrival.time) ||
             port.advertiser.take_solicitation(packet, *arrival.neighbour, arrival.time)))
            return;
        return answer_ping(packet, arrival);
    }
    out_.drops[packet.destination.is_multicast() ? Drop::not_for_us : Drop::not_served].add();
    const IpPacket offender = *parse_ip(packet.whole);
    if (packet.protocol == IpProtocol::udp) {
        // This is what ends a traceroute to the router.
        if (udp_payload(packet)) report({icmp::Problem::port_closed}, offender, arrival);
    } else if (packet.protocol == IpProtocol::tcp) {
        const std::optional<Bytes> reset = make_tcp_reset(packet, ++identification_);
        if (reset && is_own_unicast(packet.destination, arrival.port) &&
            allows_error(icmp::Problem::port_closed, packet, arrival))
            send(*reset, arrival);
    } else if (!is_ipv6 || packet.protocol != IpProtocol::no_next_header) {
        report({icmp::Problem::unknown_protocol, message.protocol_offset}, offender, arrival);
    }
}

void HostStack::answer_ping(const IpPacket& packet, const Arrival& arrival) {
    const std::optional<Bytes> reply =
        icmp::make_echo_reply(packet, source_for(packet, arrival.port), ++identification_);
    if (!reply)
        return out_.drops[packet.destination.is_multicast() ? Drop::not_for_us : Drop::not_served]
            .add();
    if (allows_answer(ports_[index(arrival.port)].echoes, 0, packet, arrival.time))
        send(*reply, arrival);
}

void HostStack::report_punted(icmp::Problem problem, const Punt& punt, ByteView frame,
                              const Arrival& arrival) {
    const ByteView labels = punt.labelled ? stack_at(frame, punt.offset) : ByteView();
    if (punt.labelled && labels.empty()) return;
    const std::optional<IpPacket> offender = parse_ip(frame.subspan(punt.offset + labels.size()));
    if (!offender) return;

    icmp::Error error{problem};
    if (problem == icmp::Problem::too_big)
        error.detail = static_cast<std::uint32_t>(punt.mtu - labels.size());
    if (problem == icmp::Problem::no_route &&
        interface(punt.port).is_on_link(offender->destination))
        error.problem = icmp::Problem::host_unreachable;
    if (problem == icmp::Problem::no_route && offender->family() == Family::ipv6 &&
        offender->source.is_link_local())
        error.problem = icmp::Problem::beyond_scope;
    if (header_at<EthernetHeader>(frame.data()).type == EtherType::mpls)
        error.labels = stack_at(frame, sizeof(EthernetHeader));
    if (!punt.labelled) return report(error, *offender, arrival);
    if (const std::optional<Bytes> message = make_error(error, *offender, arrival))
        out_.frames.push_back({along_the_lsp(labels, punt.on_cycle, *message)});
}

void HostStack::report(const icmp::Error& error, const IpPacket& offender, const Arrival& arrival) {
    if (const std::optional<Bytes> message = make_error(error, offender, arrival))
        send(*message, arrival);
}

std::optional<Bytes> HostStack::make_error(const icmp::Error& error, const IpPacket& offender,
                                           const Arrival& arrival) {
    if (arrival.is_group_frame && error.problem != icmp::Problem::unknown_option)
        return std::nullopt;
    std::optional<Bytes> message =
        icmp::make_error(error, offender, source_for(offender, arrival.port), ++identification_);
    return message && allows_error(error.problem, offender, arrival) ? message : std::nullopt;
}

bool HostStack::allows_error(icmp::Problem problem, const IpPacket& offender,
                             const Arrival& arrival) {
    RateLimit& limit = ports_[index(arrival.port)]
                           .errors.try_emplace(problem, std::chrono::milliseconds(1), 50)
                           .first->second;
    return allows_answer(limit, 1 + static_cast<std::size_t>(problem), offender, arrival.time);
}

bool HostStack::allows_answer(RateLimit& limit, std::size_t kind, const IpPacket& received,
                              Time now) {
    const bool is_allowed =
        limit.allows(now) || sender_limits_.allows(kind, received.source.octets(), now);
    if (!is_allowed) ++icmp_suppressed_;
    return is_allowed;
}

/// An answer with a link-local address goes straight back to the neighbour. Any other is routed.
void HostStack::send(const Bytes& packet, const Arrival& arrival) {
    const IpPacket ip = *parse_ip(packet);
    const bool is_direct = ip.source.is_link_local() || ip.destination.is_link_local();
    if (is_direct && !arrival.neighbour) return;
    std::size_t mtu =
        is_direct ? config_->port(arrival.port).mtu_in_use() : route_mtu_(ip.destination);
    if (mtu == 0) mtu = limits::min_mtu;
    // The way back is probably no wider than the one that made the sender fragment.
    const std::size_t always_passes =
        ip.family() == Family::ipv6 ? limits::min_ipv6_mtu : limits::min_mtu;
    if (arrival.largest_fragment != 0)
        mtu = std::min(mtu, std::max(arrival.largest_fragment, always_passes));

    const MacPair macs{arrival.neighbour.value_or(MacAddress{}), interface(arrival.port).mac};
    for (const Bytes& piece : fragment_packet(packet, mtu, static_cast<std::uint32_t>(random_())))
        out_.frames.push_back({make_frame(macs, ether_type_of(ip.family()), piece),
                               is_direct ? std::optional(arrival.port) : std::nullopt});
}

bool HostStack::is_own_unicast(IpAddress address, PortId port) const {
    if (address.is_link_local()) return interface(port).has_unicast(address);
    return config_->loopback == address ||
           std::ranges::any_of(interfaces_,
                               [&](const Interface& each) { return each.has_unicast(address); });
}

/// Chooses the source of an answer. That is the address that the packet was sent to, if it is one
/// of ours, or else that of the arrival port, or else any of the family. A router with none of the
/// family still answers: as ::ffff:a.b.c.d (RFC 4798), or as 192.0.0.8 (RFC 7600).
IpAddress HostStack::source_for(const IpPacket& received, PortId port) const {
    if (is_own_unicast(received.destination, port)) return received.destination;
    if (const std::optional<IpAddress> own = interface(port).source_for(received.source))
        return *own;
    const std::vector<IpAddress> all = config_->own_addresses();
    for (const IpAddress own : all) {
        if (own.family == received.family() && !own.is_link_local()) return own;
    }
    const IpAddress dummy = IpAddress::ipv4(0xc0000008);
    if (received.family() == Family::ipv4) return dummy;
    IpAddress mapped{Family::ipv6, {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff}};
    std::ranges::copy(interface(port).source_for(dummy).value_or(dummy).octets(),
                      &mapped.bytes[12]);
    return mapped;
}

}  // namespace pcycle
