#include "control/host/ip_options.hpp"

namespace pcycle {
namespace {

void discard(UpperLayer& found, std::optional<icmp::Error> error = {}) {
    found.is_discarded = true;
    found.error = error;
}

void read_ipv4_options(UpperLayer& found) {
    enum Option : std::uint8_t {
        end = 0,
        no_operation = 1,
        loose_source_route = 131,
        strict_source_route = 137
    };
    const IpPacket& packet = found.packet;
    ByteView rest =
        packet.whole.first(packet.whole.size() - packet.payload.size()).subspan(sizeof(Ipv4Header));
    while (!rest.empty() && rest[0] != end) {
        const bool is_one_byte = rest[0] == no_operation;
        if (!is_one_byte && (rest.size() < 2 || rest[1] < 2 || rest[1] > rest.size()))
            return discard(found,
                           {{icmp::Problem::bad_field,
                             static_cast<std::uint32_t>(rest.data() - packet.whole.data())}});
        // A pointer past the option's end says that the route has been completed.
        if ((rest[0] == loose_source_route || rest[0] == strict_source_route) &&
            (rest[1] < 3 || rest[2] <= rest[1]))
            return discard(found, {{icmp::Problem::source_route_failed}});
        rest = rest.subspan(is_one_byte ? 1 : rest[1]);
    }
}

/// The two highest bits of an option's type say what a node must do if it does not know the option
/// (RFC 8200 section 4.2).
void read_ipv6_options(UpperLayer& found, ByteView rest) {
    enum Option : std::uint8_t { one_byte_of_padding = 0, router_alert = 5 };
    enum UnknownOptionAction : std::uint8_t {
        skip,
        discard_silently,
        always_report,
        report_unicast
    };
    const IpPacket& packet = found.packet;
    while (!rest.empty()) {
        const std::uint8_t type = rest[0];
        const bool is_one_byte = type == one_byte_of_padding;
        if (!is_one_byte && (rest.size() < 2 || rest[1] + 2U > rest.size())) return discard(found);
        const int action = type >> 6;
        if (action == discard_silently ||
            (action == report_unicast && packet.destination.is_multicast()))
            return discard(found);
        if (action != skip)
            return discard(found,
                           {{icmp::Problem::unknown_option,
                             static_cast<std::uint32_t>(rest.data() - packet.whole.data())}});
        found.has_router_alert = found.has_router_alert || type == router_alert;
        rest = rest.subspan(is_one_byte ? 1 : rest[1] + 2U);
    }
}

void read_extension_headers(UpperLayer& found) {
    constexpr std::uint32_t routing_type = 2;
    constexpr std::size_t segments_left = 3;
    IpPacket& packet = found.packet;
    found.protocol_offset = offsetof(Ipv6Header, protocol);
    while (packet.protocol == IpProtocol::hop_by_hop_options ||
           packet.protocol == IpProtocol::destination_options ||
           packet.protocol == IpProtocol::routing_header) {
        const auto offset = static_cast<std::uint32_t>(packet.payload.data() - packet.whole.data());
        if (packet.protocol == IpProtocol::hop_by_hop_options && offset != sizeof(Ipv6Header))
            return discard(found, {{icmp::Problem::unknown_protocol, found.protocol_offset}});
        const std::size_t size =
            packet.payload.size() < 2 ? SIZE_MAX : (packet.payload[1] + 1U) * 8;
        if (size > packet.payload.size()) return discard(found);
        if (packet.protocol != IpProtocol::routing_header) {
            read_ipv6_options(found, packet.payload.subspan(2, size - 2));
        } else if (packet.payload[segments_left] != 0) {
            // The router supports no routing type (RFC 8200 section 4.4).
            discard(found, {{icmp::Problem::bad_field, offset + routing_type}});
        }
        if (found.is_discarded) return;
        found.protocol_offset = offset;
        packet.protocol = IpProtocol{packet.payload[0]};
        packet.payload = packet.payload.subspan(size);
    }
}

}  // namespace

UpperLayer find_upper_layer(const IpPacket& packet) {
    UpperLayer found{packet};
    packet.family() == Family::ipv4 ? read_ipv4_options(found) : read_extension_headers(found);
    return found;
}

}  // namespace pcycle
