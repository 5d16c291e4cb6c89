#include "control/oam/pinger.hpp"

#include <fmt/core.h>

#include "config/error.hpp"
#include "control/host/resolution.hpp"
#include "control/oam/echo_packet.hpp"
#include "dataplane/forward/dry_run.hpp"
#include "dataplane/wire/ip.hpp"

namespace pcycle {
namespace {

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

}  // namespace

Pinger::Pinger(const DataPlane& plane, const Journal& clock, Outgoing& out, std::uint32_t seed)
    : plane_(plane), clock_(clock), out_(out), responder_(plane, clock, out), handle_(seed) {}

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
    out_.frames.push_back(frame_to_peer(
        plane_, port, labels,
        request_packet(*own_address(setup.config, port, family), encode(request)), family));

    std::erase_if(questions_, [](const auto& known) { return known.second.expired(); });
    auto question = std::make_shared<Question>(Question{now, port, labels_in(labels)});
    questions_[sequence_] = question;
    return question;
}

void Pinger::receive(Setup& setup, const Punt& punt, ByteView frame, Time now) {
    const ByteView rest = frame.subspan(punt.offset);
    const std::optional<IpPacket> packet =
        parse_ip(rest.subspan(punt.labelled ? stack_size(rest).value_or(0) : 0));
    const std::optional<ByteView> payload = packet ? udp_payload(*packet) : std::nullopt;
    const std::optional<echo::Message> message = payload ? echo::decode(*payload) : std::nullopt;
    if (!message || !packet->source.is_unicast()) return out_.drops[Drop::not_served].add();

    if (message->type == echo::Type::request)
        return responder_.answer(setup, punt, frame, *packet, *message, now);
    const auto known = questions_.find(message->sequence);
    const std::shared_ptr<Question> question =
        known == questions_.end() ? nullptr : known->second.lock();
    if (message->type != echo::Type::reply || message->handle != handle_ || !question ||
        question->answer)
        return out_.drops[Drop::not_served].add();
    question->answer = {packet->source, message->code, message->downstream, now - question->sent};
}

}  // namespace pcycle
