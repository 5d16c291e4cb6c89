#include "control/host/resolution.hpp"

#include <algorithm>

#include "control/host/icmp.hpp"
#include "dataplane/wire/arp.hpp"

namespace pcycle {
namespace {

constexpr std::uint16_t arp_request = 1;
constexpr std::uint16_t arp_reply = 2;

constexpr std::uint8_t solicitation = 135;
constexpr std::uint8_t advertisement = 136;
constexpr std::uint8_t source_mac_option = 1;
constexpr std::uint8_t target_mac_option = 2;
constexpr std::uint32_t router_and_override = 0xa0000000;
constexpr std::uint32_t solicited = 0x40000000;
constexpr IpAddress all_nodes{Family::ipv6, {0xff, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}};

Bytes make_arp(std::uint16_t operation, MacPair macs, IpAddress sender, IpAddress target) {
    ArpMessage message{.operation = operation, .sender_mac = macs.source};
    if (operation == arp_reply) message.target_mac = macs.destination;
    std::ranges::copy(sender.octets(), message.sender.begin());
    std::ranges::copy(target.octets(), message.target.begin());
    return make_frame(macs, EtherType::arp, bytes_of(message));
}

/// RFC 2464 section 7.
MacAddress multicast_mac(IpAddress group) {
    return {{0x33, 0x33, group.bytes[12], group.bytes[13], group.bytes[14], group.bytes[15]}};
}

Bytes make_discovery(icmp::Header header, MacPair macs, IpAddress source, IpAddress destination,
                     IpAddress subject) {
    Bytes body;
    append(body, subject.octets());
    append(body, Bytes{header.type == solicitation ? source_mac_option : target_mac_option, 1});
    append(body, macs.source.bytes);
    return make_frame(macs, EtherType::ipv6, icmp::make_packet(source, destination, header, body));
}

std::optional<Resolution> parse_arp(ByteView message) {
    const auto* arp = header_in<ArpMessage>(message);
    const ArpMessage ethernet_and_ipv4;
    if (arp == nullptr ||
        std::memcmp(arp, &ethernet_and_ipv4, offsetof(ArpMessage, operation)) != 0 ||
        (arp->operation != arp_request && arp->operation != arp_reply) ||
        !arp->sender_mac.is_station()) {
        return std::nullopt;
    }
    return Resolution{IpAddress::from_bytes(Family::ipv4, arp->sender.data()), arp->sender_mac,
                      IpAddress::from_bytes(Family::ipv4, arp->target.data()),
                      arp->operation == arp_request};
}

/// RFC 4861 section 7.1. `frame_source` stands in for a missing link-layer address option.
std::optional<Resolution> parse_neighbour_discovery(const IpPacket& packet,
                                                    MacAddress frame_source) {
    constexpr std::size_t fixed_size = sizeof(icmp::Header) + 16;
    const icmp::Header* header =
        packet.family() == Family::ipv6 ? icmp::header_of(packet) : nullptr;
    if (header == nullptr || (header->type != solicitation && header->type != advertisement) ||
        header->code != 0 || packet.ttl != 255 || packet.payload.size() < fixed_size) {
        return std::nullopt;
    }
    const bool is_question = header->type == solicitation;
    MacAddress mac = frame_source;
    for (ByteView options = packet.payload.subspan(fixed_size); !options.empty();) {
        const std::size_t size = options.size() < 2 ? 0 : options[1] * 8U;
        if (size == 0 || size > options.size()) return std::nullopt;
        if (options[0] == (is_question ? source_mac_option : target_mac_option))
            mac = load<MacAddress>(&options[2]);
        options = options.subspan(size);
    }
    if (!mac.is_station()) return std::nullopt;
    const IpAddress subject = IpAddress::from_bytes(Family::ipv6, &packet.payload[sizeof *header]);
    if (is_question) return Resolution{packet.source, mac, subject, true};
    return Resolution{subject, mac, packet.destination, false};
}

}  // namespace

Bytes make_frame(MacPair macs, EtherType type, ByteView payload) {
    Bytes frame;
    append(frame, bytes_of(EthernetHeader{macs, type}));
    append(frame, payload);
    return frame;
}

std::optional<Resolution> parse_resolution(ByteView frame) {
    const auto* ethernet = header_in<EthernetHeader>(frame);
    if (ethernet == nullptr) return std::nullopt;
    const ByteView payload = frame.subspan(sizeof *ethernet);
    if (ethernet->type == EtherType::arp) return parse_arp(payload);
    const std::optional<IpPacket> packet =
        ethernet->type == EtherType::ipv6 ? parse_ip(payload) : std::nullopt;
    return packet ? parse_neighbour_discovery(*packet, ethernet->macs.source) : std::nullopt;
}

Bytes make_question(MacAddress own_mac, IpAddress own, IpAddress wanted) {
    if (own.family == Family::ipv4)
        return make_arp(arp_request, {MacAddress::broadcast(), own_mac}, own, wanted);
    IpAddress solicited_node = all_nodes;
    solicited_node.bytes[11] = 1;
    solicited_node.bytes[12] = 0xff;
    std::copy_n(&wanted.bytes[13], 3, &solicited_node.bytes[13]);
    return make_discovery({solicitation}, {multicast_mac(solicited_node), own_mac}, own,
                          solicited_node, wanted);
}

Bytes make_answer(MacAddress own_mac, IpAddress own, const Resolution& question) {
    const MacPair macs{question.sender_mac, own_mac};
    if (own.family == Family::ipv4) return make_arp(arp_reply, macs, own, question.sender);
    if (!question.sender.is_unicast()) return make_announcement(own_mac, own);
    return make_discovery({advertisement, 0, 0, router_and_override | solicited}, macs, own,
                          question.sender, own);
}

Bytes make_announcement(MacAddress own_mac, IpAddress own) {
    if (own.family == Family::ipv4) return make_question(own_mac, own, own);
    return make_discovery({advertisement, 0, 0, router_and_override},
                          {multicast_mac(all_nodes), own_mac}, own, all_nodes, own);
}

IpAddress sample_source(Family family) {
    return parse_address(family == Family::ipv4 ? "198.18.0.1" : "2001:2::1");
}

Bytes make_sample_frame(IpAddress destination, std::uint8_t ttl) {
    constexpr std::uint16_t discard_port = 9;
    const IpFields ip{sample_source(destination.family), destination, IpProtocol::udp, ttl};
    return make_frame({}, ether_type_of(ip.family()), make_udp_packet(ip, 0, discard_port, {}));
}

}  // namespace pcycle
