// What both ends of LSP ping need to put a message on the wire. Control thread.
#pragma once

#include "config/router_file.hpp"
#include "control/host/outgoing.hpp"
#include "control/oam/echo_message.hpp"
#include "dataplane/data_plane.hpp"

namespace pcycle {

inline constexpr std::uint8_t greatest_ttl = 255;

std::optional<IpAddress> own_address(const RouterConfig& config, PortId port, Family family);
echo::Downstream downstream_by(const PortConfig& port, ByteView labels);
OwnFrame frame_to_peer(const DataPlane& plane, PortId port, ByteView labels, ByteView packet,
                       Family family);

}  // namespace pcycle
