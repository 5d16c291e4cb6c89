#include "control/rib/adjacency_table.hpp"

namespace pcycle {

Adjacencies make_adjacencies(const RouterConfig& router,
                             const std::function<MacAddress(PortId)>& device_mac,
                             std::size_t min_size) {
    std::vector<Adjacency> headers(std::max(min_size, router.ports.size()));
    std::vector<AdjacencyDetails> details(headers.size());
    std::unordered_map<Host, MacAddress, HostHash> hosts;
    for (const PortId id : router.port_ids()) {
        const PortConfig& port = router.port(id);
        const MacAddress own = port.mac ? *port.mac : device_mac(id);
        headers[index(id)] = {.macs = {port.peer_mac.value_or(MacAddress{}), own},
                              .has_one_neighbour = port.peer || port.peer_mac,
                              .is_router_link = port.peer.has_value()};
        details[index(id)] = {id, port.mtu_in_use(), port.peer, port.addresses};
        for (const PeerConfig& peer : port.peers) {
            headers.resize(std::max(headers.size(), index(peer.adjacency) + 1));
            details.resize(headers.size());
            headers[index(peer.adjacency)] = {.macs = {peer.mac.value_or(MacAddress{}), own},
                                              .has_one_neighbour = true,
                                              .is_router_link = true};
            details[index(peer.adjacency)] = {id, port.mtu_in_use(), peer.address, port.addresses};
            details[index(id)].shared_peers.push_back(peer.adjacency);
            if (peer.mac) hosts[{id, peer.address}] = *peer.mac;
        }
    }
    return {std::move(headers),
            std::make_shared<const std::vector<AdjacencyDetails>>(std::move(details)),
            router.ports.size(), std::move(hosts)};
}

}  // namespace pcycle
