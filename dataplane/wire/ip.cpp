#include "dataplane/wire/ip.hpp"

#include <algorithm>

namespace pcycle {
namespace {

template <typename Header>
std::optional<IpPacket> parse_as(ByteView bytes) {
    const auto* header = header_in<Header>(bytes);
    if (header == nullptr || !header->is_well_formed() || header->packet_size() > bytes.size()) {
        return std::nullopt;
    }
    IpPacket packet;
    packet.source = IpAddress::from_bytes(Header::family, header->source.data());
    packet.destination = IpAddress::from_bytes(Header::family, header->destination.data());
    packet.protocol = header->protocol;
    packet.ttl = header->ttl;
    packet.whole = bytes.first(header->packet_size());
    packet.payload = packet.whole.subspan(header->header_size());
    packet.is_fragment = header->is_fragment();
    if constexpr (Header::family == Family::ipv4) {
        packet.traffic_class = header->service;
        packet.is_later_fragment = (header->fragment & Ipv4Header::offset_bits) != 0;
        packet.may_fragment = (header->fragment & Ipv4Header::dont_fragment) == 0;
    } else {
        packet.traffic_class = static_cast<std::uint8_t>(header->version_class_flow >> 20);
    }
    return packet;
}

template <typename Header>
Header header_for(const IpFields& fields) {
    Header header;
    header.ttl = fields.ttl;
    header.protocol = fields.protocol;
    std::copy_n(fields.source.bytes.begin(), header.source.size(), header.source.begin());
    std::copy_n(fields.destination.bytes.begin(), header.source.size(), header.destination.begin());
    return header;
}

/// In UDP, zero means that there is no checksum, so a checksum of zero is sent as 0xffff (RFC 768).
Be16 transport_checksum(const IpFields& fields, ByteView segment) {
    const std::uint16_t field = fields.pseudo_header(segment.size()).add(segment).field();
    return field == 0 && fields.protocol == IpProtocol::udp ? std::uint16_t{0xffff} : field;
}

}  // namespace

Checksum IpFields::pseudo_header(std::size_t payload_size) const {
    return Checksum()
        .add(source.octets())
        .add(destination.octets())
        .add(Be16(static_cast<std::uint16_t>(protocol)))
        .add(Be16(static_cast<std::uint16_t>(payload_size)));
}

std::optional<IpPacket> parse_ip(ByteView bytes) {
    if (!bytes.empty() && bytes[0] >> 4 == 4) return parse_as<Ipv4Header>(bytes);
    return parse_as<Ipv6Header>(bytes);
}

IpPacket skip_extension_headers(IpPacket packet) {
    while (packet.family() == Family::ipv6 && packet.payload.size() >= sizeof(FragmentHeader)) {
        std::size_t size = (packet.payload[1] + 1U) * 8;
        if (packet.protocol == IpProtocol::fragment_header) {
            size = sizeof(FragmentHeader);
            packet.is_fragment = true;
            packet.is_later_fragment =
                header_at<FragmentHeader>(packet.payload.data()).offset() != 0;
            if (packet.is_later_fragment) break;
        } else if (packet.protocol != IpProtocol::hop_by_hop_options &&
                   packet.protocol != IpProtocol::routing_header &&
                   packet.protocol != IpProtocol::destination_options) {
            break;
        }
        if (size > packet.payload.size()) break;
        packet.protocol = IpProtocol{packet.payload[0]};
        packet.payload = packet.payload.subspan(size);
    }
    return packet;
}

std::uint16_t udp_port_of(const IpPacket& packet) {
    const auto* udp = header_in<UdpHeader>(packet.payload);
    if (packet.protocol != IpProtocol::udp || packet.is_fragment || udp == nullptr) return 0;
    return udp->destination_port;
}

bool is_lsp_ping_destination(IpAddress address) {
    if (address.family == Family::ipv4) return address.bytes[0] == 127;
    const std::uint64_t low = header_at<Be64>(&address.bytes[8]);
    return load<std::uint64_t>(address.bytes.data()) == 0 && (low == 1 || low >> 24 == 0xffff7f);
}

std::optional<ByteView> udp_payload(const IpPacket& packet) {
    const auto* udp = header_in<UdpHeader>(packet.payload);
    if (udp == nullptr || udp->length < sizeof *udp || udp->length > packet.payload.size())
        return std::nullopt;
    const ByteView datagram = packet.payload.first(udp->length);
    const bool unchecked = udp->checksum == 0 && packet.family() == Family::ipv4;
    if (!unchecked && !packet.pseudo_header(datagram.size()).add(datagram).is_valid())
        return std::nullopt;
    return datagram.subspan(sizeof *udp);
}

std::uint8_t* write_ip_header(std::uint8_t* to, const IpFields& fields, std::size_t payload_size,
                              std::uint16_t identification) {
    if (fields.family() == Family::ipv4) {
        auto header = header_for<Ipv4Header>(fields);
        header.service = fields.traffic_class;
        header.total_length = static_cast<std::uint16_t>(sizeof header + payload_size);
        header.identification = identification;
        header.checksum = Checksum().add(bytes_of(header)).field();
        store(to, header);
    } else {
        auto header = header_for<Ipv6Header>(fields);
        header.version_class_flow = header.version_class_flow | std::uint32_t{fields.traffic_class}
                                                                    << 20;
        header.payload_length = static_cast<std::uint16_t>(payload_size);
        store(to, header);
    }
    return to + ip_header_size(fields.family());
}

void write_udp_header(std::span<std::uint8_t> datagram, const IpFields& fields,
                      std::uint16_t source_port, std::uint16_t destination_port) {
    auto& header = header_at<UdpHeader>(datagram.data());
    header = {source_port, destination_port, static_cast<std::uint16_t>(datagram.size()), 0};
    header.checksum = transport_checksum(fields, datagram);
}

Bytes make_udp_packet(const IpFields& fields, std::uint16_t source_port,
                      std::uint16_t destination_port, ByteView payload) {
    const std::size_t header_size = ip_header_size(fields.family());
    Bytes packet(header_size + sizeof(UdpHeader));
    append(packet, payload);
    write_ip_header(packet.data(), fields, packet.size() - header_size);
    write_udp_header(std::span(packet).subspan(header_size), fields, source_port, destination_port);
    return packet;
}

}  // namespace pcycle
