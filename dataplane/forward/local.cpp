// Sorts the packets for the router itself by kind. Each kind has a rate limit and a queue of its
// own, so whatever a distant host could imitate must be told from a neighbour's packets here,
// before it uses up their share.
#include "dataplane/common/vlan.hpp"
#include "dataplane/forward/burst.hpp"
#include "dataplane/wire/arp.hpp"

namespace pcycle {
namespace {

/// Only a neighbour can make a packet arrive with this TTL (RFC 5082).
constexpr std::uint8_t ttl_from_neighbour = 255;

bool is_own(const ForwardingTables& tables, Family family, const std::uint8_t* address) {
    return tables.group_of(family, address).operation == Operation::local;
}

/// Returns whether the packet is an MLD query or a router solicitation. Unlike most multicast,
/// these need the router's answer.
bool is_query_from_link(const IpPacket& whole) {
    constexpr std::uint8_t listener_query = 130;
    constexpr std::uint8_t router_solicitation = 133;
    const IpPacket ip = skip_extension_headers(whole);
    if (ip.protocol != IpProtocol::icmpv6 || ip.payload.empty()) return false;
    return (ip.payload[0] == listener_query && ip.source.is_link_local()) ||
           (ip.payload[0] == router_solicitation && ip.ttl == ttl_from_neighbour);
}

bool is_neighbour_discovery(const ForwardingTables& tables, const IpPacket& ip) {
    if (is_query_from_link(ip)) return true;
    constexpr std::uint8_t solicitation = 135;
    constexpr std::uint8_t advertisement = 136;
    constexpr std::size_t target_offset = 8;
    if (ip.protocol != IpProtocol::icmpv6 || ip.ttl != ttl_from_neighbour ||
        ip.payload.size() < target_offset + 16)
        return false;
    const std::uint8_t* target = &ip.payload[target_offset];
    return ip.payload[0] == advertisement ||
           (ip.payload[0] == solicitation &&
            (is_own(tables, Family::ipv6, target) ||
             IpAddress::from_bytes(Family::ipv6, target).is_link_local()));
}

/// A request is not addressed to the router, but to 127/8 (RFC 8029 section 4.3), which no host can
/// reach.
bool looks_like_lsp_ping_reply(const IpPacket& ip) {
    constexpr std::size_t header_size = 32;
    constexpr std::size_t type_offset = sizeof(UdpHeader) + 4;
    constexpr std::uint8_t reply = 2;
    return ip.payload.size() >= sizeof(UdpHeader) + header_size &&
           header_at<Be16>(&ip.payload[sizeof(UdpHeader)]) == 1 && ip.payload[type_offset] == reply;
}

/// An echo with a lower TTL has crossed further routers, and is treated like any other packet.
template <typename Header>
std::optional<Punt::Reason> classify_echo(ByteView packet, const AdjacencyDetails& link) {
    if (packet.size() < sizeof(Header) + sizeof(UdpHeader)) return std::nullopt;
    const auto& ip = header_at<Header>(packet.data());
    if (ip.protocol != IpProtocol::udp || ip.header_size() != sizeof ip || ip.is_fragment() ||
        header_at<UdpHeader>(&packet[sizeof ip]).destination_port != bfd_echo_port ||
        ip.ttl < ttl_from_neighbour - 1)
        return std::nullopt;
    const auto is = [](const auto& bytes, const IpAddress& address) {
        return address.family == Header::family &&
               std::memcmp(bytes.data(), address.bytes.data(), bytes.size()) == 0;
    };
    const bool is_to_us = std::ranges::any_of(
        link.networks, [&](const Prefix& own) { return is(ip.destination, own.address); });
    if (is_to_us && ip.source == ip.destination) return Punt::Reason::returned_bfd_echo;
    // FRRouting addresses its IPv6 echoes to the neighbour, which is to swap the addresses.
    if (ip.ttl == ttl_from_neighbour && is(is_to_us ? ip.source : ip.destination, *link.peer))
        return Punt::Reason::peers_bfd_echo;
    return std::nullopt;
}

}  // namespace

bool Burst::take_bfd_echo(PacketCursor packet) const {
    if (origin != Origin::router_link || packet.offset() != sizeof(EthernetHeader)) return false;
    const AdjacencyDetails& link = pipeline.adjacencies.details_of(adjacency);
    const std::optional<Punt::Reason> reason =
        packet.header[0] >> 4 == 4 ? classify_echo<Ipv4Header>(packet.bytes(), link)
                                   : classify_echo<Ipv6Header>(packet.bytes(), link);
    if (reason)
        pipeline.outbox.punts.push(
            {packet.frame, *reason, port, adjacency, false, false, packet.offset()});
    return reason.has_value();
}

void Burst::deliver(PacketCursor packet, const IpPacket& ip) const {
    if (origin >= Origin::self) return drop(packet.frame, Drop::not_served);
    const bool is_unlabelled = packet.offset() == sizeof(EthernetHeader);
    if (is_unlabelled && is_neighbour_discovery(pipeline.tables, ip))
        return punt(packet, Punt::Reason::neighbour_discovery);

    // LSP ping may carry a Router Alert, which in IPv6 is an extension header.
    if (const IpPacket upper = skip_extension_headers(ip);
        udp_port_of(upper) == lsp_ping_port && origin == Origin::router_link) {
        if (!looks_like_lsp_ping_reply(upper)) return drop(packet.frame, Drop::not_served);
        return punt(packet, Punt::Reason::lsp_ping_reply);
    }
    const std::uint16_t service = udp_port_of(ip);
    const bool is_bfd = service == bfd_port;
    if (!is_bfd && service != notice_port) return punt(packet, Punt::Reason::local);
    if (origin != Origin::router_link || !is_unlabelled)
        return drop(packet.frame, is_bfd ? Drop::unexpected_bfd : Drop::unexpected_notice);

    const bool is_from_neighbour = ip.ttl == ttl_from_neighbour;
    if (is_bfd)
        return punt(packet, is_from_neighbour ? Punt::Reason::bfd : Punt::Reason::distant_bfd);
    if (!is_from_neighbour || ip.source != pipeline.adjacencies.details_of(adjacency).peer)
        return drop(packet.frame, Drop::bad_notice);
    punt(packet, Punt::Reason::notice);
}

void Burst::receive_from_group(PacketCursor packet) const {
    if (!header_at<MacPair>(data_of(packet.frame)).destination.is_group())
        return drop(packet.frame, Drop::not_for_us);
    if (strip_priority_tag(packet.frame)) packet.header += sizeof(VlanTag);
    const EtherType type = header_at<EthernetHeader>(data_of(packet.frame)).type;

    if (type == EtherType::arp) {
        // A request for another host can only refresh what is known of its sender.
        const auto* arp = header_in<ArpMessage>(packet.bytes());
        const bool matters =
            arp != nullptr && (arp->sender == arp->target ||
                               is_own(pipeline.tables, Family::ipv4, arp->target.data()));
        return punt(packet, matters ? Punt::Reason::arp : Punt::Reason::multicast);
    }
    const std::optional<IpPacket> ip =
        type == EtherType::ipv6 ? parse_ip(packet.bytes()) : std::nullopt;
    if (!ip || !ip->destination.is_multicast() || ip->family() != Family::ipv6 ||
        ip->protocol == IpProtocol::udp)
        return drop(packet.frame, Drop::not_for_us);
    punt(packet, is_neighbour_discovery(pipeline.tables, *ip) ? Punt::Reason::neighbour_discovery
                                                              : Punt::Reason::multicast);
}

}  // namespace pcycle
