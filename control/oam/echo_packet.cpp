#include "control/oam/echo_packet.hpp"

#include "control/host/resolution.hpp"

namespace pcycle {

/// The loopback where that will do, since other routers know the way to it.
std::optional<IpAddress> own_address(const RouterConfig& config, PortId port, Family family) {
    if (config.loopback && config.loopback->family == family) return config.loopback;
    for (const Prefix& own : config.port(port).addresses) {
        if (own.address.family == family) return own.address;
    }
    return std::nullopt;
}

echo::Downstream downstream_by(const PortConfig& port, ByteView labels) {
    LabelStack stack = labels_in(labels);
    if (stack.empty()) stack.push_back(Label::implicit_null);
    return {port.mtu_in_use(), port.peer.value_or(port.addresses.front().address),
            std::move(stack)};
}

OwnFrame frame_to_peer(const DataPlane& plane, PortId port, ByteView labels, ByteView packet,
                       Family family) {
    Bytes payload;
    append(payload, labels);
    append(payload, packet);
    const MacPair macs = plane.adjacencies.get().ports[index(port)].macs;
    return {make_frame(macs, labels.empty() ? ether_type_of(family) : EtherType::mpls, payload),
            port};
}

}  // namespace pcycle
