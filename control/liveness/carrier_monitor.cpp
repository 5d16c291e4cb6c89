#include "control/liveness/carrier_monitor.hpp"

namespace pcycle {

void CarrierMonitor::serve(const RouterConfig& config, Time now) {
    if (!reads_.allows(now)) return;
    devices_.serve(now);
    for (const PortId port : config.port_ids()) {
        const DeviceManager::Status& status = devices_.status(port);
        reporter_.note_device_fault(port, status.fault ? name_of(*status.fault) : "");
        if (!status.has_carrier)
            reporter_.note_failure(port, status.fault ? name_of(*status.fault) : "no_carrier", now);
        bool has_returned = false;
        for (const AdjacencyId id : adjacencies_of(config, port)) {
            if (!restore_timers_.note_carrier(id, status.has_carrier)) continue;
            has_returned = true;
            sessions_.send_at_once(id);
        }
        if (!has_returned) continue;
        if (host_.set_device_address(port, devices_.address(port)))
            tell_devices_of_addresses(config);
        host_.note_link_up(port, now);
    }
}

void CarrierMonitor::tell_devices_of_addresses(const RouterConfig& config) {
    devices_.set_addresses(config.own_addresses(), [&](PortId port) {
        std::vector<MacAddress> macs;
        for (const IpAddress group : host_.interface(port).groups)
            macs.push_back(multicast_mac(group));
        return macs;
    });
}

}  // namespace pcycle
