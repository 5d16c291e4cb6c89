// Defines the IPv4 (RFC 791), IPv6 (RFC 8200) and UDP headers. The two IP headers have one set of
// members, so that one template forwards both. Any thread may use them.
#pragma once

#include <optional>

#include "dataplane/wire/checksum.hpp"
#include "dataplane/wire/ethernet.hpp"

namespace pcycle {

enum class IpProtocol : std::uint8_t {
    hop_by_hop_options = 0,
    icmp = 1,
    ipv4 = 4,
    tcp = 6,
    udp = 17,
    ipv6 = 41,
    routing_header = 43,
    fragment_header = 44,
    gre = 47,
    icmpv6 = 58,
    no_next_header = 59,
    destination_options = 60,
    sctp = 132,
};

struct [[gnu::may_alias]] Ipv4Header {
    static constexpr Family family = Family::ipv4;
    static constexpr std::uint16_t dont_fragment = 0x4000;
    static constexpr std::uint16_t more_fragments = 0x2000;
    static constexpr std::uint16_t offset_bits = 0x1fff;
    /// This is indexed by the first byte of a source address, and is true if that byte alone shows
    /// the address to be routable. One load is quicker than four comparisons.
    static constexpr std::array<bool, 256> always_routable = [] {
        std::array<bool, 256> table{};
        for (std::size_t byte = 1; byte < 224; ++byte) table[byte] = byte != 127 && byte != 169;
        return table;
    }();

    std::uint8_t version_and_length = 0x45;
    std::uint8_t service = 0;
    Be16 total_length{};
    Be16 identification{};
    Be16 fragment{};
    std::uint8_t ttl = 0;
    IpProtocol protocol{};
    Be16 checksum{};
    std::array<std::uint8_t, 4> source{};
    std::array<std::uint8_t, 4> destination{};

    std::uint32_t header_size() const { return (version_and_length & 0xfU) * 4; }
    std::uint32_t packet_size() const { return total_length; }
    std::uint32_t precedence() const { return service >> 5; }
    bool is_fragment() const { return (fragment & (more_fragments | offset_bits)) != 0; }
    bool has_no_options() const { return version_and_length == 0x45; }
    bool is_well_formed() const {
        if (has_no_options()) [[likely]]
            return packet_size() >= sizeof *this;
        return version_and_length > 0x45 && version_and_length <= 0x4f &&
               packet_size() >= header_size();
    }
    /// Verifies the header checksum. It reads the options too, so the whole header must be there.
    bool is_intact() const {
        Checksum sum = Checksum().add(bytes_of(*this));
        if (!has_no_options() && header_size() > sizeof *this) [[unlikely]] {
            sum.add({bytes_of(*this).data() + sizeof *this, header_size() - sizeof *this});
        }
        return sum.is_valid();
    }
    /// Returns false for a martian source (RFC 1812 section 5.3.7), and for one in 169.254.0.0/16
    /// (RFC 3927 section 7).
    bool has_routable_source() const {
        if (always_routable[source[0]]) [[likely]]
            return true;
        return source[0] == 169 && source[1] != 254;
    }
    /// Sets the TTL to a value that is no more than the present one, and updates the checksum by
    /// RFC 1624.
    void lower_ttl(std::uint8_t value) {
        // In this machine's order, the TTL is the lowest byte of its word and the checksum the
        // upper half. One addition moves the difference from the first to the second.
        const std::uint64_t word = load<std::uint32_t>(&ttl) +
                                   std::uint64_t{0xffff} * static_cast<std::uint8_t>(ttl - value);
        store(&ttl, static_cast<std::uint32_t>(word >= 0xffff0000 ? word + 0x10000 : word));
    }
    void update_checksum() {
        checksum = 0;
        checksum = Checksum().add({bytes_of(*this).data(), header_size()}).field();
    }
};
static_assert(sizeof(Ipv4Header) == 20);

struct [[gnu::may_alias]] Ipv6Header {
    static constexpr Family family = Family::ipv6;

    Be32 version_class_flow = 0x60000000;
    Be16 payload_length{};
    IpProtocol protocol{};
    std::uint8_t ttl = 0;
    std::array<std::uint8_t, 16> source{};
    std::array<std::uint8_t, 16> destination{};

    static std::uint32_t header_size() { return 40; }
    std::uint32_t packet_size() const { return header_size() + payload_length; }
    std::uint32_t precedence() const { return version_class_flow >> 25 & 7; }
    /// A fragment header shows as the protocol, so no fragment passes for TCP or UDP.
    static bool is_fragment() { return false; }
    bool is_well_formed() const { return version_class_flow >> 28 == 6; }
    static bool is_intact() { return true; }
    /// Returns whether the source is neither multicast, link-local, loopback nor unspecified
    /// (RFC 4291 section 2.5).
    bool has_routable_source() const {
        return source[0] != 0xff && (header_at<Be16>(source.data()) & 0xffc0) != 0xfe80 &&
               (load<std::uint64_t>(source.data()) != 0 || header_at<Be64>(&source[8]) > 1);
    }
    void lower_ttl(std::uint8_t value) { ttl = value; }
};
static_assert(sizeof(Ipv6Header) == 40);

/// This is IPv6's fragment header (RFC 8200 section 4.5).
struct [[gnu::may_alias]] FragmentHeader {
    IpProtocol protocol{};
    std::uint8_t reserved = 0;
    Be16 offset_and_more{};
    Be32 identification{};

    std::size_t offset() const { return offset_and_more & 0xfff8U; }
    bool has_more() const { return (offset_and_more & 1) != 0; }
};
static_assert(sizeof(FragmentHeader) == 8);

struct [[gnu::may_alias]] UdpHeader {
    Be16 source_port;
    Be16 destination_port;
    Be16 length;
    Be16 checksum;
};
static_assert(sizeof(UdpHeader) == 8);

/// This is DSCP CS6, as the whole traffic class byte of an IP header (RFC 4594 section 3.2).
inline constexpr std::uint8_t network_control_class = 0xc0;

/// Single-hop BFD control packets go to this UDP port (RFC 5881 section 4).
inline constexpr std::uint16_t bfd_port = 3784;
/// BFD echoes go to this UDP port. A router addresses them to itself and sends them to its
/// neighbour.
inline constexpr std::uint16_t bfd_echo_port = 3785;
/// Our fault and repair notices go to this UDP port. It is not assigned: RFC 6335 section 6 leaves
/// it to private use.
inline constexpr std::uint16_t notice_port = 49784;

/// LSP pings go to this UDP port (RFC 8029).
inline constexpr std::uint16_t lsp_ping_port = 3503;

constexpr std::size_t ip_header_size(Family family) {
    return family == Family::ipv4 ? sizeof(Ipv4Header) : sizeof(Ipv6Header);
}

/// Holds what an IP header of either family says, for code off the fast path.
struct IpFields {
    IpAddress source;
    IpAddress destination;
    IpProtocol protocol{};
    std::uint8_t ttl = 64;
    std::uint8_t traffic_class = 0;

    Family family() const { return source.family; }
    /// Returns the sum that TCP, UDP and ICMPv6 checksums start from.
    Checksum pseudo_header(std::size_t payload_size) const;
};

struct IpPacket : IpFields {
    /// This spans the header and the payload, without any padding of the frame.
    ByteView whole;
    ByteView payload;
    bool is_fragment = false;
    bool is_later_fragment = false;
    bool may_fragment = false;
};

/// Returns nothing unless `bytes` start with a whole, well-formed packet of either family.
std::optional<IpPacket> parse_ip(ByteView bytes);

/// Returns the packet with `protocol` and `payload` moved past IPv6's extension headers, as far as
/// they are whole. Nothing in them is checked.
IpPacket skip_extension_headers(IpPacket packet);

/// Returns the destination port of an unfragmented UDP datagram, or 0 for any other packet.
std::uint16_t udp_port_of(const IpPacket& packet);

/// Returns whether this is one of the loopback addresses that LSP pings are sent to, so that no
/// router forwards them as IP.
bool is_lsp_ping_destination(IpAddress address);

/// Returns the payload of a whole UDP datagram, if its length and checksum are right.
std::optional<ByteView> udp_payload(const IpPacket& packet);

/// Writes a header with no options, and returns its end.
std::uint8_t* write_ip_header(std::uint8_t* to, const IpFields& fields, std::size_t payload_size,
                              std::uint16_t identification = 0);

/// Fills in the UDP header that starts `datagram`, whose payload is in place.
void write_udp_header(std::span<std::uint8_t> datagram, const IpFields& fields,
                      std::uint16_t source_port, std::uint16_t destination_port);

/// Returns a whole IP packet that carries `payload` in a UDP datagram.
Bytes make_udp_packet(const IpFields& fields, std::uint16_t source_port,
                      std::uint16_t destination_port, ByteView payload);

}  // namespace pcycle
