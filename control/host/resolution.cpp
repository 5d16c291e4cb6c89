#include "control/host/resolution.hpp"

#include <algorithm>

#include "control/host/icmp.hpp"
#include "control/host/interface.hpp"
#include "dataplane/wire/arp.hpp"

namespace pcycle {
namespace {

constexpr std::uint16_t arp_request = 1;
constexpr std::uint16_t arp_reply = 2;

constexpr std::uint8_t solicitation = 135;
constexpr std::uint8_t advertisement = 136;
constexpr std::uint8_t target_mac_option = 2;
constexpr std::uint32_t router_flag = 0x80000000;
constexpr std::uint32_t solicited_flag = 0x40000000;
constexpr std::uint32_t override_flag = 0x20000000;
constexpr IpAddress unspecified{Family::ipv6};

Bytes make_arp(std::uint16_t operation, MacPair macs, IpAddress sender, IpAddress target) {
    ArpMessage message{.operation = operation, .sender_mac = macs.source};
    if (operation == arp_reply) message.target_mac = macs.destination;
    std::ranges::copy(sender.octets(), message.sender.begin());
    std::ranges::copy(target.octets(), message.target.begin());
    return make_frame(macs, EtherType::arp, bytes_of(message));
}

Bytes make_discovery(icmp::Header header, MacPair macs, IpAddress source, IpAddress destination,
                     IpAddress subject) {
    Bytes body;
    append(body, subject.octets());
    if (source != unspecified) {
        append(body, Bytes{header.type == solicitation ? source_mac_option : target_mac_option, 1});
        append(body, macs.source.bytes);
    }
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

/// This validates the message by RFC 4861 section 7.1.
std::optional<Resolution> parse_neighbour_discovery(const IpPacket& packet,
                                                    MacAddress frame_source) {
    const auto options = discovery_options(packet, sizeof(icmp::Header) + 16);
    if (!options) return std::nullopt;
    const auto& header = header_at<icmp::Header>(packet.payload.data());
    const IpAddress subject = IpAddress::from_bytes(Family::ipv6, &packet.payload[sizeof header]);
    const bool is_request = header.type == solicitation;
    if ((!is_request && header.type != advertisement) || !subject.is_unicast()) return std::nullopt;

    const auto option = options->find(is_request ? source_mac_option : target_mac_option);
    const bool has_mac = option != options->end();
    const MacAddress mac = has_mac ? load<MacAddress>(&option->second[2]) : frame_source;
    if (!mac.is_station()) return std::nullopt;
    if (is_request) {
        const bool is_probe = packet.source == unspecified;
        if (is_probe ? has_mac || packet.destination != solicited_node_group(subject)
                     : !packet.source.is_unicast())
            return std::nullopt;
        return Resolution{packet.source, mac, subject, true, has_mac, true, false};
    }
    const bool is_solicited = (header.rest & solicited_flag) != 0;
    if (is_solicited && packet.destination.is_multicast()) return std::nullopt;
    return Resolution{subject,     mac,     packet.destination,
                      false,       has_mac, (header.rest & override_flag) != 0,
                      is_solicited};
}

}  // namespace

std::optional<Resolution> parse_resolution(ByteView frame) {
    const auto* ethernet = header_in<EthernetHeader>(frame);
    if (ethernet == nullptr) return std::nullopt;
    const ByteView payload = frame.subspan(sizeof *ethernet);
    if (ethernet->type == EtherType::arp) return parse_arp(payload);
    const std::optional<IpPacket> packet =
        ethernet->type == EtherType::ipv6 ? parse_ip(payload) : std::nullopt;
    return packet ? parse_neighbour_discovery(*packet, ethernet->macs.source) : std::nullopt;
}

std::optional<std::map<std::uint8_t, ByteView>> discovery_options(const IpPacket& packet,
                                                                  std::size_t fixed_size) {
    const icmp::Header* header =
        packet.family() == Family::ipv6 ? icmp::header_of(packet) : nullptr;
    if (header == nullptr || header->code != 0 || packet.ttl != 255 ||
        packet.payload.size() < fixed_size)
        return std::nullopt;
    std::map<std::uint8_t, ByteView> options;
    for (ByteView rest = packet.payload.subspan(fixed_size); !rest.empty();) {
        const std::size_t size = rest.size() < 2 ? 0 : rest[1] * 8U;
        if (size == 0 || size > rest.size()) return std::nullopt;
        options[rest[0]] = rest.first(size);
        rest = rest.subspan(size);
    }
    return options;
}

Bytes make_resolution_request(MacAddress own_mac, IpAddress own, IpAddress wanted,
                              std::optional<MacAddress> known) {
    if (own.family == Family::ipv4)
        return make_arp(arp_request, {known.value_or(MacAddress::broadcast()), own_mac}, own,
                        wanted);
    const IpAddress group = solicited_node_group(wanted);
    return make_discovery({solicitation}, {known.value_or(multicast_mac(group)), own_mac}, own,
                          known ? wanted : group, wanted);
}

Bytes make_resolution_reply(MacAddress own_mac, IpAddress own, const Resolution& request) {
    const MacPair macs{request.sender_mac, own_mac};
    if (own.family == Family::ipv4) return make_arp(arp_reply, macs, own, request.sender);
    // Of several routers that answer for an anycast address, the first one counts (RFC 4861
    // section 7.2.7).
    const std::uint32_t flags = router_flag | (own == request.target ? override_flag : 0);
    if (request.sender == unspecified)
        return make_discovery({advertisement, 0, 0, flags}, {multicast_mac(all_nodes), own_mac},
                              own, all_nodes, request.target);
    return make_discovery({advertisement, 0, 0, flags | solicited_flag}, macs, own, request.sender,
                          request.target);
}

Bytes make_address_probe(MacAddress own_mac, IpAddress own) {
    return make_resolution_request(own_mac, IpAddress{own.family}, own);
}

Bytes make_announcement(MacAddress own_mac, IpAddress own) {
    if (own.family == Family::ipv4) return make_resolution_request(own_mac, own, own);
    return make_resolution_reply(own_mac, own, {unspecified, {}, own});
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
