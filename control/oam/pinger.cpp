#include "control/oam/pinger.hpp"

#include <fmt/core.h>

#include "config/values/error.hpp"
#include "control/host/resolution.hpp"
#include "control/oam/lsp_ping_packet.hpp"

namespace pcycle {
namespace {

/// After this time, a mapping may no longer be true, and would be answered with a mismatch.
constexpr Duration mapping_lifetime = std::chrono::seconds(5);
/// An IPv6 request with a Router Alert that goes unanswered for this long is sent again without it.
constexpr Duration router_alert_timeout = std::chrono::milliseconds(300);

/// Returns a random address that no router forwards (RFC 8029 section 4.3). It stays the same for a
/// run, so that all requests take one path. It is never 127.0.0.1, by which responders recognise
/// pcycle's first release.
IpAddress request_destination(Family family, std::uint32_t seed) {
    IpAddress address = family == Family::ipv4 ? IpAddress() : parse_address("::ffff:0:0");
    store(&address.bytes[address.size() - sizeof(Be32)], Be32(0x7f000002 | (seed & 0xffff00)));
    return address;
}

Family request_family(const RouterConfig& config, PortId port) {
    return config.loopback.value_or(config.port(port).addresses.front().address).family;
}

/// Returns the labels of a request that is to go `ttl` hops, from those that a packet would leave
/// with.
Bytes request_labels(const DryRun& run, std::uint8_t ttl) {
    Bytes labels;
    append(labels, label_stack_of(run.frame));
    // A hitless LSP starts at the greatest TTL, so the request's TTL is set here. A request goes
    // without the control word, and takes no sequence number.
    if (has_control_word(run)) labels.back() = ttl;
    // RFC 8029 section 4.3 asks for a TTL of 255 in a ping, which is one more than forwarding can
    // leave.
    if (ttl == max_ttl && !run.repaired && !labels.empty()) labels[StackEntry::size - 1] = ttl;
    return labels;
}

/// Returns whether the request that copies this mapping may expire beyond the router that it names.
/// A detour pushes a label, and counts as one hop.
bool may_enter_tunnel(const lsp_ping::Downstream& mapping) { return mapping.labels.size() > 1; }

}  // namespace

Pinger::Pinger(const DataPlane& plane, const EventLog& clock, Outgoing& out, std::uint32_t seed)
    : plane_(plane), clock_(clock), out_(out), responder_(plane, clock, out), handle_(seed) {}

std::shared_ptr<const Pinger::Ping> Pinger::send_request(const RunningConfig& running,
                                                         IpAddress target, std::uint8_t ttl,
                                                         Time now) {
    const auto own_ttl = static_cast<std::uint8_t>(std::min<int>(ttl + 1, max_ttl));
    const DryRun run = dry_run(plane_, std::nullopt, make_sample_frame(target, own_ttl));
    if (run.disposition.kind != Disposition::Kind::sent || !running.peers.contains(run.adjacency)) {
        const bool is_dropped = run.disposition.kind == Disposition::Kind::dropped &&
                                run.disposition.drop != Drop::not_served;
        throw InputError(fmt::format(
            "no LSP leads to {}: {}", to_string(target),
            is_dropped ? fmt::format("its packets are dropped as {}", name_of(run.disposition.drop))
                       : "it is this router, or on its LAN"));
    }
    const PortId port = run.disposition.port;
    const AdjacencyId peer = run.adjacency;
    const Bytes labels = request_labels(run, ttl);
    lsp_ping::Message request{.fecs = {{Prefix::host(target)}}};
    if (ttl == max_ttl) return send(running, peer, labels, std::move(request), 0, now);

    request.downstreams = {mapping_for(target, ttl, request_family(running.config, port), now)};
    if (ttl == 1 &&
        (labels.empty() || (!run.repaired && StackEntry::read(labels.data()).ttl() == 1)))
        request.downstreams = {
            downstream_by(plane_.adjacencies().details_of(peer), labels_in(labels))};
    return send(running, peer, labels, std::move(request), ttl, now);
}

std::shared_ptr<const Pinger::Ping> Pinger::send_request(const RunningConfig& running,
                                                         AdjacencyId peer, ByteView labels,
                                                         Time now) {
    const bool ends_in_ipv6_null =
        !labels.empty() && labels_in(labels).back() == Label::ipv6_explicit_null;
    const lsp_ping::Fec nil{.label = ends_in_ipv6_null ? Label::ipv6_explicit_null : Label{}};
    return send(running, peer, labels, {.fecs = {nil}}, 0, now);
}

/// Returns the mapping that the hop before gave, or else one that asks for no check (RFC 8029
/// sections 4.6 and 4.8).
lsp_ping::Downstream Pinger::mapping_for(IpAddress target, std::uint8_t hop, Family family,
                                         Time now) {
    std::erase_if(next_mappings_,
                  [&](const auto& known) { return now > known.second.learnt + mapping_lifetime; });
    const auto known = next_mappings_.extract(target);
    return known && known.mapped().hop == hop ? known.mapped().mapping
                                              : lsp_ping::Downstream::all_routers(family);
}

std::shared_ptr<const Pinger::Ping> Pinger::send(const RunningConfig& running, AdjacencyId peer,
                                                 ByteView labels, lsp_ping::Message request,
                                                 std::uint8_t hop, Time now) {
    const PortId port = plane_.adjacencies().details_of(peer).port;
    auto ping =
        std::make_shared<Ping>(Ping{now, peer, running.config.port(port).name, labels_in(labels)});
    const IpAddress source =
        *own_address(running.config, port, request_family(running.config, port));
    transmit({ping, std::move(request), source, Bytes(labels.begin(), labels.end()), hop}, now);
    return ping;
}

void Pinger::transmit(Outstanding outstanding, Time now) {
    const std::shared_ptr<Ping> ping = outstanding.ping.lock();
    lsp_ping::Message& request = outstanding.request;
    request.handle = handle_;
    request.sequence = ++sequence_;
    request.sent = lsp_ping::ntp_time(clock_.since_epoch(now));
    outstanding.sent = now;
    const Family family = outstanding.source.family;
    Bytes packet = make_udp_packet(
        {outstanding.source, request_destination(family, handle_), IpProtocol::udp, 1},
        lsp_ping_port, lsp_ping_port, encode(request));
    if (outstanding.has_router_alert) packet = with_router_alert(std::move(packet));
    out_.frames.push_back(frame_to_peer(plane_, ping->peer, outstanding.labels, packet, family));
    outstanding_.insert_or_assign(sequence_, std::move(outstanding));
}

/// The first release of pcycle does not see a request behind IPv6's Hop-by-Hop Options header.
void Pinger::serve(Time now) {
    std::erase_if(outstanding_, [](const auto& known) {
        const std::shared_ptr<Ping> ping = known.second.ping.lock();
        return !ping || ping->answer;
    });
    for (auto& [sequence, outstanding] : outstanding_) {
        if (outstanding.source.family == Family::ipv6 &&
            now >= outstanding.sent + router_alert_timeout &&
            std::exchange(outstanding.has_router_alert, false))
            transmit(outstanding, now);
    }
}

void Pinger::receive(RunningConfig& running, const Rib& rib, const Punt& punt, ByteView frame,
                     Time now) {
    const ByteView rest = frame.subspan(punt.offset);
    std::optional<IpPacket> packet =
        parse_ip(rest.subspan(punt.labelled ? stack_size(rest).value_or(0) : 0));
    if (packet) packet = skip_extension_headers(*packet);
    const std::optional<ByteView> payload = packet ? udp_payload(*packet) : std::nullopt;
    const std::optional<lsp_ping::Message> message =
        payload ? lsp_ping::decode(*payload) : std::nullopt;
    if (!message || !packet->source.is_unicast()) return out_.drops[Drop::not_served].add();

    if (message->type == lsp_ping::Type::request)
        return responder_.answer(running, rib, punt, frame, *packet, *message, now);
    if (message->type != lsp_ping::Type::reply || message->handle != handle_)
        return out_.drops[Drop::not_served].add();
    take_reply(packet->source, *message, now);
}

void Pinger::take_reply(IpAddress from, const lsp_ping::Message& reply, Time now) {
    auto known = outstanding_.extract(reply.sequence);
    const std::shared_ptr<Ping> ping = known ? known.mapped().ping.lock() : nullptr;
    if (!ping || ping->answer) return out_.drops[Drop::not_served].add();
    Outstanding& outstanding = known.mapped();

    // A router may know RFC 8029's mapping, RFC 4379's, or neither, so each form is tried in turn.
    std::vector<lsp_ping::Downstream>& asked = outstanding.request.downstreams;
    if (!asked.empty() &&
        (reply.code == lsp_ping::Code::unknown_tlv || reply.code == lsp_ping::Code::malformed)) {
        asked.front().is_detailed = !asked.front().is_detailed;
        if (std::exchange(outstanding.has_tried_both_mappings, true)) asked.clear();
        return transmit(std::move(outstanding), now);
    }

    Answer& answer = ping->answer.emplace(Answer{from, reply.code, {}, now - outstanding.sent});
    if (reply.is_malformed || reply.downstreams.empty()) return;
    const lsp_ping::Downstream& next = answer.downstream.emplace(reply.downstreams.front());
    if (reply.code == lsp_ping::Code::see_mapping) answer.code = next.code;
    // With several paths, a reply need not put first the one that our requests take.
    if (outstanding.hop == 0 || reply.downstreams.size() > 1 || may_enter_tunnel(next)) return;
    next_mappings_.insert_or_assign(
        outstanding.request.fecs.front().prefix->address,
        NextMapping{static_cast<std::uint8_t>(outstanding.hop + 1), next, now});
}

}  // namespace pcycle
