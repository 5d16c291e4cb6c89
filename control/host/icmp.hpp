// Builds and checks ICMP (RFC 792) and ICMPv6 (RFC 4443) messages, as whole IP packets. It does no
// I/O and keeps no state.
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
    /// Only IPv4 has this problem, and only IPv6 has those after it.
    source_route_failed,
    beyond_scope,
    unknown_option,
};

struct Error {
    Problem problem;
    /// This is the MTU for `too_big`, or the offset of the field at fault in a bad header.
    std::uint32_t detail = 0;
    /// These are the labels that the packet arrived with, if any.
    ByteView labels{};
};

/// Returns the ICMP header of a packet that is one whole, intact message, and otherwise null.
const Header* header_of(const IpPacket& packet);

/// Builds a message of either family, with its checksum.
Bytes make_packet(IpAddress source, IpAddress destination, Header header, ByteView body,
                  std::uint16_t identification = 0,
                  std::uint8_t traffic_class = network_control_class);

/// Returns nothing if the packet is not an echo request.
std::optional<Bytes> make_echo_reply(const IpPacket& request, IpAddress source,
                                     std::uint16_t identification);

/// Returns nothing where no error may be sent (RFC 1812 section 4.3.2.7, RFC 4443 section 2.4).
std::optional<Bytes> make_error(const Error& error, const IpPacket& offender, IpAddress source,
                                std::uint16_t identification);

}  // namespace pcycle::icmp
