// Says which ports and adjacencies end or begin when one router file follows another. Each part of
// the control plane goes by this to forget what it knew of them. Any thread may call it.
#pragma once

#include <set>

#include "control/file/running_config.hpp"
#include "dataplane/ports/devices.hpp"

namespace pcycle {

/// This is the device that a port is on.
struct PortDevice {
    /// This is null for a vacant port.
    Device* device = nullptr;
    /// These two are set if the device's ports may ask something else of it than before.
    std::shared_ptr<const DeviceRequest> request{};
    const FramePool* pool = nullptr;
};

/// An adjacency that leads somewhere else than before, because its device, its VLAN or an address
/// has changed, both ends and begins.
struct PortChanges {
    /// Makes the changes for a router's start, in which every port and adjacency is new.
    explicit PortChanges(const RunningConfig& first);
    /// The devices are indexed by port.
    PortChanges(const RunningConfig& before, std::span<const PortDevice> old_devices,
                const RunningConfig& after, std::span<const PortDevice> devices);

    /// These ports have a name that the earlier file lacked.
    std::vector<PortId> added;
    /// Whatever was learnt about the stations on these ports is void.
    std::set<PortId> rewired;
    std::set<AdjacencyId> ended;
    std::set<AdjacencyId> begun;
};

}  // namespace pcycle
