// Opens a NIC's receive filters for the router's MAC addresses, VLANs and multicast groups. Workers
// never call it.
#pragma once

#include "dataplane/ports/devices.hpp"
#include "dataplane/ports/driver_quirks.hpp"

namespace pcycle {

class EthdevFilter {
public:
    /// Returns whether the port has to be configured with the VLAN filter offload.
    static bool registers_vlans(const DeviceRequest& request, const DriverQuirks& quirks) {
        return quirks.filters_vlans && (request.has_vlans() || !quirks.is_virtual_function);
    }

    /// The port must have been started. Throws InputError.
    EthdevFilter(std::uint16_t port, const DeviceRequest& request, const DriverQuirks& quirks,
                 MacAddress device_mac);

    /// Opens the filters for the request's MAC addresses and VLANs, and closes none. Throws
    /// InputError.
    void accept(const DeviceRequest& request, const DriverQuirks& quirks,
                MacAddress device_mac) const;
    /// Returns false if frames for some of the groups may not arrive.
    bool set_groups(const std::vector<MacAddress>& groups);

private:
    void accept_all_frames(const std::string& purpose) const;

    std::uint16_t port_;
    bool is_virtual_function_;
    bool takes_all_multicast_ = false;
    std::vector<MacAddress> groups_;
};

}  // namespace pcycle
