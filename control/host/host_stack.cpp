#include "control/host/host_stack.hpp"

#include "dataplane/wire/mpls.hpp"

namespace pcycle {
namespace {

ByteView stack_at(ByteView frame, std::size_t offset) {
    return frame.subspan(offset, stack_size(frame.subspan(offset)).value_or(0));
}

/// RFC 3032 section 2.3.2: a transit router has no route to the sender, so its message goes on to
/// the end of the LSP, under the packet's own labels, and is routed back from there.
Bytes along_the_lsp(ByteView labels, bool top_counts_hops, ByteView message) {
    Bytes payload(labels.begin(), labels.end());
    for (std::size_t at = top_counts_hops ? StackEntry::size : 0; at < payload.size();
         at += StackEntry::size) {
        StackEntry::read(&payload[at]).with_ttl(255).write(&payload[at]);
    }
    append(payload, message);
    return make_frame({}, EtherType::mpls, payload);
}

}  // namespace

HostStack::HostStack(const RouterConfig& config, const std::vector<MacAddress>& device_macs)
    : config_(&config), neighbours_(config, device_macs, out_), limits_(config.ports.size()) {}

void HostStack::handle(const Punt& punt, ByteView frame, Time now) {
    const ByteView rest = frame.subspan(punt.offset);
    switch (punt.reason) {
        case Punt::Reason::arp:
        case Punt::Reason::neighbour_discovery:
        case Punt::Reason::multicast:
            if (const auto message = parse_resolution(frame))
                return neighbours_.receive(punt.port, *message, now);
            return out_
                .drops[punt.reason == Punt::Reason::multicast ? Drop::not_for_us : Drop::not_served]
                .add();
        case Punt::Reason::unresolved:
            return neighbours_.send_when_resolved({punt.port, punt.next_hop}, rest, now);
        case Punt::Reason::local:
            return deliver(punt, frame, now);
        case Punt::Reason::ttl_expired:
            return report(icmp::Problem::ttl_expired, punt, frame, now);
        case Punt::Reason::too_big:
            return report(icmp::Problem::too_big, punt, frame, now);
        case Punt::Reason::no_route:
            return report(icmp::Problem::no_route, punt, frame, now);
        case Punt::Reason::bfd:
        case Punt::Reason::distant_bfd:
        case Punt::Reason::notice:
        case Punt::Reason::echo:
        case Punt::Reason::handover:
            break;  // These are not for a host.
    }
}

void HostStack::deliver(const Punt& punt, ByteView frame, Time now) {
    const std::optional<IpPacket> packet = parse_ip(frame.subspan(punt.offset));
    if (!packet) return out_.drops[Drop::bad_ip_header].add();
    if (const auto message = parse_resolution(frame))
        return neighbours_.receive(punt.port, *message, now);
    if (header_at<EthernetHeader>(frame.data()).macs.destination.is_group())
        return out_.drops[Drop::not_for_us].add();
    if (const std::optional<Bytes> reply = icmp::make_echo_reply(*packet, ++identification_)) {
        if (limits_[index(punt.port)].echoes.allows(now)) {
            out_.frames.push_back({make_frame({}, ether_type_of(packet->family()), *reply)});
        } else {
            ++icmp_suppressed_;
        }
        return;
    }
    out_.drops[Drop::not_served].add();
    // This is what ends a traceroute to the router.
    if (packet->protocol == IpProtocol::udp) report(icmp::Problem::port_closed, punt, frame, now);
}

void HostStack::report(icmp::Problem problem, const Punt& punt, ByteView frame, Time now) {
    const ByteView labels = punt.labelled ? stack_at(frame, punt.offset) : ByteView();
    if (punt.labelled && labels.empty()) return;
    const std::optional<IpPacket> offender = parse_ip(frame.subspan(punt.offset + labels.size()));
    if (!offender) return;

    icmp::Error error{problem};
    if (problem == icmp::Problem::too_big)
        error.mtu = static_cast<std::uint16_t>(punt.room - labels.size());
    if (header_at<EthernetHeader>(frame.data()).type == EtherType::mpls) {
        error.labels = stack_at(frame, sizeof(EthernetHeader));
    }
    const IpAddress source = problem == icmp::Problem::port_closed
                                 ? offender->destination
                                 : source_for(punt.port, offender->family());
    const std::optional<Bytes> message =
        icmp::make_error(error, *offender, source, ++identification_);
    if (!message) return;
    if (!limits_[index(punt.port)].errors_of(problem).allows(now)) {
        ++icmp_suppressed_;
    } else if (punt.labelled) {
        out_.frames.push_back({along_the_lsp(labels, punt.on_cycle, *message)});
    } else {
        out_.frames.push_back({make_frame({}, ether_type_of(offender->family()), *message)});
    }
}

/// The address of the port that the packet came in by, or else any of the family. A router with
/// none of the family still answers: as ::ffff:a.b.c.d (RFC 4798), or as 192.0.0.8 (RFC 7600).
IpAddress HostStack::source_for(PortId port, Family family) const {
    const PortConfig& arrival = config_->port(port);
    for (const Prefix& own : arrival.addresses) {
        if (own.address.family == family) return own.address;
    }
    if (config_->loopback && config_->loopback->family == family) return *config_->loopback;
    for (const PortConfig& other : config_->ports) {
        for (const Prefix& own : other.addresses) {
            if (own.address.family == family) return own.address;
        }
    }
    if (family == Family::ipv4) return IpAddress::ipv4(0xc0000008);
    IpAddress mapped{Family::ipv6, {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff}};
    std::ranges::copy(arrival.addresses.front().address.octets(), &mapped.bytes[12]);
    return mapped;
}

}  // namespace pcycle
