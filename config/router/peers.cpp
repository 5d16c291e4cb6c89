#include "config/router/peers.hpp"

namespace pcycle {

Peers peers_of(const RouterConfig& router) {
    Peers peers;
    for (const PortId id : router.port_ids()) {
        const PortConfig& port = router.port(id);
        const auto add = [&](const PeerConfig& peer) {
            peers[peer.adjacency] = {peer, id, *port.address_towards(peer.address)};
        };
        if (port.peer)
            add({*port.peer, port.peer_mac, port.bfd, port.bfd_interval, port.bfd_multiplier,
                 port.sign_of_life, port.echo_interval, port.drain_loss, id});
        std::ranges::for_each(port.peers, add);
    }
    return peers;
}

std::vector<AdjacencyId> adjacencies_of(const RouterConfig& router, PortId port) {
    std::vector<AdjacencyId> ids{port};
    for (const PeerConfig& peer : router.port(port).peers) ids.push_back(peer.adjacency);
    return ids;
}

}  // namespace pcycle
