// Matches the --port flags with the ports of the router file. Main thread, before DPDK starts.
#pragma once

#include "config/router/router_file.hpp"
#include "dataplane/ports/devices.hpp"

namespace pcycle {

struct PortPlan {
    std::vector<DeviceRequest> requests;
    /// By port: a position in `requests`.
    std::vector<std::size_t> request_of;
    /// By port: the file's MTU, or else the device's.
    std::vector<std::uint16_t> mtus;
};

/// `flags` are NAME=DEVICE. Throws InputError unless each port has one device, and only ports with
/// different VLANs share one. With `allows_spares`, a flag for a port that the file lacks is passed
/// over.
PortPlan plan_ports(const RouterConfig& router, const std::vector<std::string>& flags,
                    unsigned workers, bool allows_spares = false);

/// Whether an interface or PCI device of the router is not there, or not bound, just now. Throws
/// InputError for a bad flag.
bool lacks_a_device(const RouterConfig& router, const std::vector<std::string>& flags);

}  // namespace pcycle
