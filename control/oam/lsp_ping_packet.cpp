#include "control/oam/lsp_ping_packet.hpp"

#include <algorithm>
#include <functional>

#include "control/host/resolution.hpp"

namespace pcycle {

std::optional<IpAddress> own_address(const RouterConfig& config, PortId port, Family family) {
    if (config.loopback && config.loopback->family == family) return config.loopback;
    std::vector<IpAddress> candidates;
    for (const Prefix& own : config.port(port).addresses) candidates.push_back(own.address);
    if (std::ranges::count(candidates, family, &IpAddress::family) == 0) return std::nullopt;
    std::ranges::copy(config.own_addresses(), std::back_inserter(candidates));
    // No router forwards a packet from a link-local address.
    std::ranges::stable_sort(candidates, {}, &IpAddress::is_link_local);
    for (const IpAddress own : candidates) {
        if (own.family == family) return own;
    }
    return std::nullopt;
}

Bytes with_router_alert(Bytes packet) {
    if (packet[0] >> 4 == 4) {
        // RFC 2113 defines the IPv4 option.
        constexpr std::array<std::uint8_t, 4> option{0x94, 4, 0, 0};
        packet.insert(packet.begin() + sizeof(Ipv4Header), option.begin(), option.end());
        auto& header = header_at<Ipv4Header>(packet.data());
        ++header.version_and_length;
        header.total_length = static_cast<std::uint16_t>(packet.size());
        header.update_checksum();
        return packet;
    }
    // This is a Hop-by-Hop Options header before UDP, with RFC 7506's value 69 and two bytes of
    // padding.
    constexpr std::array<std::uint8_t, 8> options{17, 0, 5, 2, 0, 69, 1, 0};
    packet.insert(packet.begin() + sizeof(Ipv6Header), options.begin(), options.end());
    auto& header = header_at<Ipv6Header>(packet.data());
    header.protocol = IpProtocol{0};
    header.payload_length = static_cast<std::uint16_t>(packet.size() - sizeof header);
    return packet;
}

DryRun dry_run(const DataPlane& plane, std::optional<AdjacencyId> from, ByteView frame) {
    return dry_run(plane.tables(), plane.adjacencies(), plane.states,
                   plane.ports().own_frames->get(), from, frame);
}

bool has_control_word(const DryRun& run) {
    const std::size_t labels = label_stack_of(run.frame).size();
    return labels != 0 && run.frame[sizeof(EthernetHeader) + labels] >> 4 == 0;
}

lsp_ping::Downstream downstream_by(const AdjacencyDetails& link, LabelStack labels) {
    if (labels.empty()) labels.push_back(Label::implicit_null);
    const Family family = link.networks.front().address.family;
    return {link.mtu, link.peer.value_or(lsp_ping::Downstream::unknown_neighbour(family)),
            std::move(labels), link.peer};
}

OwnFrame frame_to_peer(const DataPlane& plane, AdjacencyId peer, ByteView labels, ByteView packet,
                       Family family) {
    Bytes payload;
    append(payload, labels);
    append(payload, packet);
    const MacPair macs = plane.adjacencies()[peer].macs;
    return {make_frame(macs, labels.empty() ? ether_type_of(family) : EtherType::mpls, payload),
            plane.adjacencies().details_of(peer).port};
}

}  // namespace pcycle
