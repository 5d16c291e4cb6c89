// ICMP (RFC 792) and ICMPv6 (RFC 4443) messages, as whole IP packets. Free of I/O and state.
#pragma once

#include "dataplane/wire/ip.hpp"

namespace pcycle::icmp {

struct [[gnu::may_alias]] Header {
    std::uint8_t type = 0;
    std::uint8_t code = 0;
    Be16 checksum{};
    Be32 rest{};
};
static_assert(sizeof(Header) == 8);

enum class Problem : std::uint8_t {
    ttl_expired,
    too_big,
    no_route,
    port_closed,
    host_unreachable,
    unknown_protocol,
    reassembly_timed_out,
    bad_field,
    /// IPv4 alone has this one, and IPv6 alone those after it.
    source_route_failed,
    beyond_scope,
    unknown_option,
};

struct Error {
    Problem problem;
    /// The MTU for `too_big`. For an IPv6 header at fault, the offset of the field.
    std::uint32_t detail = 0;
    /// The labels that the packet arrived with, if any.
    ByteView labels{};
};

/// The ICMP header of a packet that is one whole, intact message. Otherwise null.
const Header* header_of(const IpPacket& packet);

/// A message of either family, with its checksum.
Bytes make_packet(IpAddress source, IpAddress destination, Header header, ByteView body,
                  std::uint16_t identification = 0,
                  std::uint8_t traffic_class = network_control_class);

/// Nothing if the packet is no echo request.
std::optional<Bytes> make_echo_reply(const IpPacket& request, IpAddress source,
                                     std::uint16_t identification);

/// Nothing where no error may be sent (RFC 1812 section 4.3.2.7, RFC 4443 section 2.4).
std::optional<Bytes> make_error(const Error& error, const IpPacket& offender, IpAddress source,
                                std::uint16_t identification);

}  // namespace pcycle::icmp
