// Sorts the packets for the router itself by kind. Each kind has a rate limit and a queue of its
// own, so whatever a distant host could imitate must be told from a neighbour's packets here,
// before it uses up their share.
#include "dataplane/forward/burst.hpp"
#include "dataplane/forward/vlan.hpp"
#include "dataplane/wire/arp.hpp"

namespace pcycle {
namespace {

/// Only a neighbour can make a packet arrive with this TTL (RFC 5082).
constexpr std::uint8_t ttl_from_neighbour = 255;

bool is_own(const ForwardingTables& tables, Family family, const std::uint8_t* address) {
    return tables.actions[tables.lookups->routes(family).find(address).action()].verb ==
           Verb::deliver;
}

/// An MLD query or a router solicitation. Unlike most multicast, these need the router's answer.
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

}  // namespace

void Burst::deliver(Place packet, const IpPacket& ip) const {
    if (origin >= Origin::self) return drop(packet.frame, Drop::not_served);
    const bool is_unlabelled = packet.offset() == sizeof(EthernetHeader);
    if (is_unlabelled && is_neighbour_discovery(pipeline.tables, ip))
        return punt(packet, Punt::Reason::neighbour_discovery);

    // LSP ping may carry a Router Alert, which in IPv6 is an extension header.
    if (const IpPacket upper = skip_extension_headers(ip);
        udp_port_of(upper) == echo_port && origin == Origin::router_link) {
        if (!looks_like_lsp_ping_reply(upper)) return drop(packet.frame, Drop::not_served);
        return punt(packet, Punt::Reason::echo_reply);
    }
    const std::uint16_t service = udp_port_of(ip);
    const bool is_bfd = service == bfd_port;
    if (!is_bfd && service != notice_port) return punt(packet, Punt::Reason::local);
    if (origin != Origin::router_link || !is_unlabelled)
        return drop(packet.frame, is_bfd ? Drop::unexpected_bfd : Drop::unexpected_notice);

    const bool is_from_neighbour = ip.ttl == ttl_from_neighbour;
    if (is_bfd)
        return punt(packet, is_from_neighbour ? Punt::Reason::bfd : Punt::Reason::distant_bfd);
    if (!is_from_neighbour || ip.source != pipeline.tables.lookups->ports[index(port)].peer)
        return drop(packet.frame, Drop::bad_notice);
    punt(packet, Punt::Reason::notice);
}

void Burst::receive_from_group(Place packet) const {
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
