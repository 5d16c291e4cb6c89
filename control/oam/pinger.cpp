#include "control/oam/pinger.hpp"

#include <fmt/core.h>

#include "config/error.hpp"
#include "control/host/resolution.hpp"
#include "dataplane/forward/dry_run.hpp"
#include "dataplane/wire/ip.hpp"

namespace pcycle {
namespace {

constexpr std::uint8_t greatest_ttl = 255;

/// The loopback where that will do, since other routers know the way to it.
std::optional<IpAddress> own_address(const RouterConfig& config, PortId port, Family family) {
    if (config.loopback && config.loopback->family == family) return config.loopback;
    for (const Prefix& own : config.port(port).addresses) {
        if (own.address.family == family) return own.address;
    }
    return std::nullopt;
}

/// Section 4.3: to an address that no router forwards, with TTL 1, and in IPv4 a Router Alert.
Bytes request_packet(IpAddress source, ByteView message) {
    const bool is_ipv4 = source.family == Family::ipv4;
    const IpFields fields{source, parse_address(is_ipv4 ? "127.0.0.1" : "::1"), IpProtocol::udp, 1};
    Bytes packet = make_udp_packet(fields, echo_port, echo_port, message);
    if (!is_ipv4) return packet;
    constexpr std::array<std::uint8_t, 4> router_alert{0x94, 4, 0, 0};  // RFC 2113.
    packet.insert(packet.begin() + sizeof(Ipv4Header), router_alert.begin(), router_alert.end());
    auto& header = header_at<Ipv4Header>(packet.data());
    ++header.version_and_length;
    header.total_length = static_cast<std::uint16_t>(packet.size());
    header.seal();
    return packet;
}

/// Whether packets for it leave the network of routers here.
bool ends_here(const RouterConfig& config, const DataPlane& plane, Prefix fec) {
    const ForwardingTables& tables = plane.tables.get();
    for (const PortConfig& port : config.ports) {
        if (port.address_towards(fec.address)) return true;
    }
    const Action& action =
        tables.actions
            [tables.lookups->routes(fec.address.family).find(fec.address.bytes.data()).action()];
    return action.verb == Verb::deliver ||
           (action.verb == Verb::forward && !config.port(action.working.port).peer);
}

echo::Downstream downstream_by(const PortConfig& port, ByteView labels) {
    LabelStack stack = labels_in(labels);
    if (stack.empty()) stack.push_back(Label::implicit_null);
    return {port.mtu_in_use(), port.peer.value_or(port.addresses.front().address),
            std::move(stack)};
}

}  // namespace

Pinger::Pinger(const DataPlane& plane, const Journal& clock, Outgoing& out, std::uint32_t seed)
    : plane_(plane), clock_(clock), out_(out), handle_(seed) {}

std::shared_ptr<const Pinger::Question> Pinger::ask(const Setup& setup, IpAddress target,
                                                    std::uint8_t ttl, Time now) {
    const auto own_ttl = static_cast<std::uint8_t>(std::min<int>(ttl + 1, greatest_ttl));
    const DryRun run =
        dry_run(plane_.tables.get(), plane_.adjacencies.get(), plane_.states,
                plane_.own_frames.get(), std::nullopt, make_sample_frame(target, own_ttl));
    if (run.fate.kind != Fate::Kind::sent || !setup.config.port(run.fate.port).peer) {
        const bool is_dropped =
            run.fate.kind == Fate::Kind::dropped && run.fate.drop != Drop::not_served;
        throw InputError(fmt::format(
            "no LSP leads to {}: {}", to_string(target),
            is_dropped ? fmt::format("its packets are dropped as {}", name_of(run.fate.drop))
                       : "it is this router, or on its LAN"));
    }
    Bytes labels;
    append(labels, label_stack_of(run.frame));
    // A hitless LSP starts at the greatest TTL. A request goes without its control word, and takes
    // no number.
    if (!labels.empty() && run.frame[sizeof(EthernetHeader) + labels.size()] >> 4 == 0)
        labels.back() = ttl;

    echo::Message request{.fec = echo::Fec{Prefix::host(target)}};
    if (ttl != greatest_ttl)
        request.downstream = downstream_by(setup.config.port(run.fate.port), labels);
    return send(setup, run.fate.port, labels, std::move(request), now);
}

std::shared_ptr<const Pinger::Question> Pinger::ask(const Setup& setup, PortId port,
                                                    ByteView labels, Time now) {
    return send(setup, port, labels, {.fec = echo::Fec{}}, now);
}

std::shared_ptr<const Pinger::Question> Pinger::send(const Setup& setup, PortId port,
                                                     ByteView labels, echo::Message request,
                                                     Time now) {
    const Family family =
        setup.config.loopback.value_or(setup.config.port(port).addresses.front().address).family;
    request.handle = handle_;
    request.sequence = ++sequence_;
    request.sent = echo::ntp_time(clock_.since_epoch(now));
    send_on(port, labels, request_packet(*own_address(setup.config, port, family), encode(request)),
            family);

    std::erase_if(questions_, [](const auto& known) { return known.second.expired(); });
    auto question = std::make_shared<Question>(Question{now, port, labels_in(labels)});
    questions_[sequence_] = question;
    return question;
}

void Pinger::send_on(PortId port, ByteView labels, ByteView packet, Family family) {
    Bytes payload;
    append(payload, labels);
    append(payload, packet);
    const MacPair macs = plane_.adjacencies.get().ports[index(port)].macs;
    out_.frames.push_back(
        {make_frame(macs, labels.empty() ? ether_type_of(family) : EtherType::mpls, payload),
         port});
}

void Pinger::receive(Setup& setup, const Punt& punt, ByteView frame, Time now) {
    const ByteView rest = frame.subspan(punt.offset);
    const std::optional<IpPacket> packet =
        parse_ip(rest.subspan(punt.labelled ? stack_size(rest).value_or(0) : 0));
    const std::optional<ByteView> payload = packet ? udp_payload(*packet) : std::nullopt;
    const std::optional<echo::Message> message = payload ? echo::decode(*payload) : std::nullopt;
    if (!message || !packet->source.is_unicast()) return out_.drops[Drop::not_served].add();

    if (message->type == echo::Type::request) {
        if (message->reply_mode != echo::ReplyMode::udp &&
            message->reply_mode != echo::ReplyMode::udp_with_alert)
            return;
        echo::Message reply{.type = echo::Type::reply,
                            .reply_mode = message->reply_mode,
                            .handle = message->handle,
                            .sequence = message->sequence,
                            .sent = message->sent,
                            .received = echo::ntp_time(clock_.since_epoch(now)),
                            .padding = message->padding};
        judge(setup.config, punt, frame, *message, reply);
        return send_reply(setup, punt.port, *packet, reply);
    }
    const auto known = questions_.find(message->sequence);
    const std::shared_ptr<Question> question =
        known == questions_.end() ? nullptr : known->second.lock();
    if (message->type != echo::Type::reply || message->handle != handle_ || !question ||
        question->answer)
        return out_.drops[Drop::not_served].add();
    question->answer = {packet->source, message->code, message->downstream, now - question->sent};
}

/// Section 4.4.
void Pinger::judge(const RouterConfig& config, const Punt& punt, ByteView frame,
                   const echo::Message& request, echo::Message& reply) const {
    if (request.is_malformed || !request.fec) {
        reply.code = echo::Code::malformed;
        return;
    }
    if (!request.unknown.empty()) {
        reply.code = echo::Code::unknown_tlv;
        reply.unknown = request.unknown;
        return;
    }
    reply.subcode = 1;
    if (punt.labelled) {
        // Where it would have gone, had its TTL not run out.
        const MacPair macs = header_at<EthernetHeader>(frame.data()).macs;
        Bytes revived = make_frame(macs, EtherType::mpls, frame.subspan(punt.offset));
        const std::size_t stack = label_stack_of(revived).size();
        for (std::size_t end = StackEntry::size; end <= stack; end += StackEntry::size)
            revived[sizeof(EthernetHeader) + end - 1] = greatest_ttl;
        const DryRun run = dry_run(plane_.tables.get(), plane_.adjacencies.get(), plane_.states,
                                   plane_.own_frames.get(), punt.port, revived);
        reply.subcode = static_cast<std::uint8_t>(stack / StackEntry::size);
        if (run.fate.kind == Fate::Kind::sent) {
            reply.code = echo::Code::switched;
            if (request.downstream)
                reply.downstream =
                    downstream_by(config.port(run.fate.port), label_stack_of(run.frame));
            return;
        }
        if (run.fate.kind == Fate::Kind::dropped) {
            const bool is_unknown =
                run.fate.drop == Drop::unknown_label || run.fate.drop == Drop::reserved_label;
            reply.code = is_unknown ? echo::Code::no_label : echo::Code::no_forwarding;
            return;
        }
    }
    const echo::Fec& fec = *request.fec;
    reply.code = fec.is_understood && (!fec.prefix || ends_here(config, plane_, *fec.prefix))
                     ? echo::Code::egress
                     : echo::Code::no_mapping;
}

/// A router in the middle of an LSP need have no route to its ingress, but it has the map.
void Pinger::send_reply(Setup& setup, PortId arrival, const IpPacket& request,
                        const echo::Message& reply) {
    const std::optional<IpAddress> source = own_address(setup.config, arrival, request.family());
    if (!source) return out_.drops[Drop::not_served].add();
    const Bytes packet =
        make_udp_packet({*source, request.source, IpProtocol::udp, greatest_ttl}, echo_port,
                        header_at<UdpHeader>(request.payload.data()).source_port, encode(reply));
    const std::optional<RouterId> asker = setup.topology.map->owner_of(request.source);
    const std::optional<SourceRoute> route = asker ? setup.rerouter.route_to(*asker) : std::nullopt;
    if (!route)
        return out_.frames.push_back({make_frame({}, ether_type_of(request.family()), packet)});
    send_on(*setup.topology.port_of(link_of(route->path.front())),
            stack_of(route->labels, greatest_ttl), packet, request.family());
}

}  // namespace pcycle
