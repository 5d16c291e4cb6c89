// Owns a daemon's devices. It opens those that a new router file needs, and closes those that no
// port uses any more. Both can take seconds, so neither happens on the control thread.
#pragma once

#include <future>

#include "control/file/port_changes.hpp"
#include "control/ports/port_plan.hpp"
#include "dataplane/worker/data_plane.hpp"

namespace pcycle {

class PortOpener {
public:
    /// This throws InputError if the daemon no longer has the right to open such a device.
    using PrivilegeCheck = std::function<void(const DeviceName&)>;

    /// Opens the devices that the router starts with. The EAL has been told of them. Throws
    /// InputError.
    PortOpener(const PortPlan& plan, unsigned workers, PrivilegeCheck require_privileges = {});

    /// Returns those devices, by port.
    const std::vector<Device*>& first_devices() const { return first_devices_; }
    const ReceivePools& pools() const { return pools_; }

    /// A helper thread calls this once `close_unused` has returned true. It returns the device of
    /// each port, and fills in the MTUs that the file leaves open. With `only_check` it opens
    /// nothing. Throws InputError.
    std::vector<PortDevice> open(RouterConfig& router, const DeviceNames& names, bool only_check);
    /// The control thread calls this while `open` does not run, and no change waits with devices
    /// that it has opened. Returns whether every open device is in the data plane's port map.
    bool close_unused(const DataPlane& plane);
    /// A NIC gives back the frames in its rings when it is closed, so their pools must still exist.
    void close_all();

private:
    /// The device's traits change when it is opened again, so the helper thread reads these copies.
    struct Open {
        DeviceName name;
        unsigned first_mtu;
        unsigned max_mtu;
        const FramePool* first_pool;
        std::unique_ptr<Device> device;
    };

    const Open* find(const DeviceRequest& request) const;
    const Open& add(const DeviceRequest& request);
    void require_possible(const DeviceRequest& request, std::size_t nics) const;

    const unsigned workers_;
    const PrivilegeCheck require_privileges_;
    const std::size_t first_nics_;
    ReceivePools pools_;
    std::vector<Open> open_;
    std::vector<Device*> first_devices_;
    std::future<void> closing_;
};

}  // namespace pcycle
