// Holds the helpers that both ends of LSP ping need to put a message on the wire. The control
// thread calls them.
#pragma once

#include "config/router/router_file.hpp"
#include "control/host/outgoing.hpp"
#include "control/oam/lsp_ping_message.hpp"
#include "dataplane/trace/dry_run.hpp"
#include "dataplane/wire/ip.hpp"
#include "dataplane/worker/data_plane.hpp"

namespace pcycle {

inline constexpr std::uint8_t max_ttl = 255;
/// RFC 3032 section 2.1 reserves this label.
inline constexpr Label router_alert_label{1};

/// Chooses the source address of a message. It prefers the loopback, since other routers know the
/// way to it.
std::optional<IpAddress> own_address(const RouterConfig& config, PortId port, Family family);

/// Adds to a UDP packet the Router Alert option that RFC 8029 section 2.2 asks for.
Bytes with_router_alert(Bytes packet);

/// Returns what the forwarding code would do with a frame that came from the adjacency `from`.
/// Without one, the frame is the router's own.
DryRun dry_run(const DataPlane& plane, std::optional<AdjacencyId> from, ByteView frame);
/// Returns whether the frame would leave with the control word of a hitless LSP.
bool has_control_word(const DryRun& run);

/// Returns the downstream mapping for a packet that leaves by `link` with these labels.
lsp_ping::Downstream downstream_by(const AdjacencyDetails& link, LabelStack labels);

/// Builds a frame that takes `packet` to a peer, under these labels.
OwnFrame frame_to_peer(const DataPlane& plane, AdjacencyId peer, ByteView labels, ByteView packet,
                       Family family);

}  // namespace pcycle
