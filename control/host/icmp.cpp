#include "control/host/icmp.hpp"

#include <algorithm>

namespace pcycle::icmp {
namespace {

constexpr std::uint8_t dscp_bits = 0xfc;

/// This holds what differs between ICMP and ICMPv6.
struct IcmpFamily {
    IpProtocol protocol;
    std::uint8_t echo_request;
    std::uint8_t echo_reply;
    /// An error packet has at most this many bytes.
    std::size_t longest_error;
    /// These say where and in which unit RFC 4884 gives the length of the quoted packet.
    unsigned length_shift;
    std::size_t length_unit;
};

constexpr IcmpFamily ipv4{IpProtocol::icmp, 8, 0, 576, 16, 4};
constexpr IcmpFamily ipv6{IpProtocol::icmpv6, 128, 129, 1280, 24, 8};

Header header_for(const Error& error, Family family) {
    const auto either = [&](Header in_ipv4, Header in_ipv6) {
        Header header = family == Family::ipv4 ? in_ipv4 : in_ipv6;
        header.rest = error.detail;
        return header;
    };
    switch (error.problem) {
        case Problem::ttl_expired:
            return either({11, 0}, {3, 0});
        case Problem::too_big:
            return either({3, 4}, {2, 0});
        case Problem::no_route:
            return either({3, 0}, {1, 0});
        case Problem::port_closed:
            return either({3, 3}, {1, 4});
        case Problem::host_unreachable:
            return either({3, 1}, {1, 3});
        case Problem::unknown_protocol:
            return either({3, 2}, {4, 1});
        case Problem::reassembly_timed_out:
            return either({11, 1}, {3, 1});
        case Problem::source_route_failed:
            return {3, 5};
        case Problem::beyond_scope:
            return {1, 2};
        case Problem::bad_field:
            return family == Family::ipv4 ? Header{12, 0, 0, error.detail << 24}
                                          : Header{4, 0, 0, error.detail};
        case Problem::unknown_option:
            break;
    }
    return {4, 2, 0, error.detail};
}

const IcmpFamily& dialect_of(Family family) { return family == Family::ipv4 ? ipv4 : ipv6; }

Checksum sum_of(const IpFields& ip, ByteView message) {
    return (ip.family() == Family::ipv6 ? ip.pseudo_header(message.size()) : Checksum())
        .add(message);
}

/// No ICMP error may answer another error or a redirect, whatever extension headers stand in front
/// of it.
bool is_error_message(const IpPacket& whole) {
    constexpr std::uint8_t redirect = 137;
    const IpPacket packet = skip_extension_headers(whole);
    if (packet.protocol != dialect_of(packet.family()).protocol) return false;
    if (packet.payload.empty()) return true;
    const std::uint8_t type = packet.payload[0];
    if (packet.family() == Family::ipv6) return type < 128 || type == redirect;
    return type == 3 || type == 4 || type == 5 || type == 11 || type == 12;
}

/// Builds the extension structure of RFC 4884 section 7, with the label stack object of RFC 4950.
Bytes label_stack_extension(ByteView labels) {
    Bytes extension{0x20, 0, 0, 0, 0, static_cast<std::uint8_t>(4 + labels.size()), 1, 1};
    append(extension, labels);
    header_at<Be16>(&extension[2]) = Checksum().add(extension).field();
    return extension;
}

}  // namespace

const Header* header_of(const IpPacket& packet) {
    const bool is_icmp =
        packet.protocol == dialect_of(packet.family()).protocol && !packet.is_fragment;
    return is_icmp && sum_of(packet, packet.payload).is_valid() ? header_in<Header>(packet.payload)
                                                                : nullptr;
}

Bytes make_packet(IpAddress source, IpAddress destination, Header header, ByteView body,
                  std::uint16_t identification, std::uint8_t traffic_class) {
    const IpFields ip{source, destination, dialect_of(source.family).protocol, 255, traffic_class};
    Bytes message;
    header.checksum = 0;
    append(message, bytes_of(header));
    append(message, body);
    header_at<Header>(message.data()).checksum = sum_of(ip, message).field();

    Bytes packet(ip_header_size(ip.family()));
    write_ip_header(packet.data(), ip, message.size(), identification);
    append(packet, message);
    return packet;
}

// An echo reply has the request's precedence, while an error has that of network control (RFC 1812
// section 4.3.2.5).
std::optional<Bytes> make_echo_reply(const IpPacket& request, IpAddress source,
                                     std::uint16_t identification) {
    const IcmpFamily& dialect = dialect_of(request.family());
    const Header* header = header_of(request);
    if (header == nullptr || header->type != dialect.echo_request || !request.source.is_unicast())
        return std::nullopt;
    return make_packet(source, request.source, {dialect.echo_reply, 0, 0, header->rest},
                       request.payload.subspan(sizeof *header), identification,
                       request.traffic_class & dscp_bits);
}

std::optional<Bytes> make_error(const Error& error, const IpPacket& offender, IpAddress source,
                                std::uint16_t identification) {
    if (offender.is_later_fragment || is_error_message(offender) || !offender.source.is_unicast() ||
        (!offender.destination.is_unicast() && error.problem != Problem::unknown_option)) {
        return std::nullopt;
    }
    const IcmpFamily& dialect = dialect_of(offender.family());
    Header header = header_for(error, offender.family());

    // Tools that predate RFC 4884 look for the extension at exactly this offset.
    constexpr std::size_t quoted_before_extension = 128;
    constexpr std::size_t max_label_bytes = 128;
    const bool extended = error.problem == Problem::ttl_expired && !error.labels.empty() &&
                          error.labels.size() <= max_label_bytes;
    const std::size_t most =
        extended ? quoted_before_extension
                 : dialect.longest_error - ip_header_size(source.family) - sizeof header;
    Bytes body;
    append(body, offender.whole.first(std::min(most, offender.whole.size())));
    if (extended) {
        body.resize(quoted_before_extension);
        header.rest =
            static_cast<std::uint32_t>(body.size() / dialect.length_unit << dialect.length_shift);
        append(body, label_stack_extension(error.labels));
    }
    return make_packet(source, offender.source, header, body, identification);
}

}  // namespace pcycle::icmp
