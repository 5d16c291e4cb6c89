// A router's peers in one form, whether each is alone on a link or one of several on a shared
// segment. BFD and echoes are run for each peer. Any thread may call these.
#pragma once

#include <map>

#include "config/router/router_file.hpp"

namespace pcycle {

struct Peer : PeerConfig {
    bool is_on_shared_segment() const { return adjacency != port; }

    PortId port{};
    /// This is the router's own address on the peer's network.
    IpAddress local{};
};

using Peers = std::map<AdjacencyId, Peer>;

Peers peers_of(const RouterConfig& router);

/// Returns a port's own adjacency, and then those of its peers on a shared segment.
std::vector<AdjacencyId> adjacencies_of(const RouterConfig& router, PortId port);

}  // namespace pcycle
