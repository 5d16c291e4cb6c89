// Matches the devices that the user names with the ports of a router file. Any thread may call it.
#pragma once

#include "config/router/router_file.hpp"
#include "dataplane/ports/devices.hpp"

namespace pcycle {

struct PortPlan {
    std::vector<DeviceRequest> requests;
    /// For each port, this gives the position of its device in `requests`.
    std::vector<std::size_t> request_of;
    /// For each port, this gives the file's MTU, or else the device's.
    std::vector<std::uint16_t> mtus;
};

/// This finds a device by its port's name. It may also have ports that the file lacks.
using DeviceNames = std::map<std::string, DeviceName>;

/// `flags` are NAME=DEVICE. Throws InputError, also for a port that the file lacks, unless
/// `allows_spares` is set.
DeviceNames parse_port_flags(const RouterConfig& router, const std::vector<std::string>& flags,
                             bool allows_spares = false);

/// Returns the port's device in `names`, or else the one in its file. It is null if there is none.
const DeviceName* device_of(const PortConfig& port, const DeviceNames& names);

/// Throws InputError unless each port has a device, and only ports with different VLANs share one.
PortPlan plan_ports(const RouterConfig& router, const DeviceNames& names, unsigned workers);

/// Returns whether an interface or PCI device of the router is not there, or not bound, just now.
bool lacks_a_device(const RouterConfig& router, const DeviceNames& names);

}  // namespace pcycle
