#include "control/file/port_changes.hpp"

namespace pcycle {
namespace {

/// Returns the two addresses that BFD and the echoes of an adjacency run between. A LAN has none.
std::optional<std::pair<IpAddress, IpAddress>> ends_of(const RunningConfig& running,
                                                       AdjacencyId id) {
    const auto peer = running.peers.find(id);
    if (peer == running.peers.end()) return std::nullopt;
    return std::pair(peer->second.local, peer->second.address);
}

}  // namespace

PortChanges::PortChanges(const RunningConfig& first)
    : added(first.config.port_ids()),
      rewired(added.begin(), added.end()),
      begun(first.adjacencies.begin(), first.adjacencies.end()) {}

PortChanges::PortChanges(const RunningConfig& before, std::span<const PortDevice> old_devices,
                         const RunningConfig& after, std::span<const PortDevice> devices)
    : ended(before.adjacencies.begin(), before.adjacencies.end()),
      begun(after.adjacencies.begin(), after.adjacencies.end()) {
    for (const PortId port : before.config.port_ids()) rewired.insert(port);
    for (const PortId port : after.config.port_ids()) {
        const PortConfig& now = after.config.port(port);
        rewired.insert(port);
        if (before.config.find_port(now.name) != port) {
            added.push_back(port);
            continue;
        }
        if (before.config.port(port).vlan != now.vlan ||
            old_devices[index(port)].device != devices[index(port)].device)
            continue;
        rewired.erase(port);
        for (const AdjacencyId id : adjacencies_of(before.config, port)) {
            if (ends_of(before, id) != ends_of(after, id)) continue;
            ended.erase(id);
            begun.erase(id);
        }
    }
}

}  // namespace pcycle
