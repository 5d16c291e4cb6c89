// Reads each port's carrier, and declares the port dead when that is lost or its device fails. When
// a link returns, the router announces its addresses on it again. The control thread calls it.
#pragma once

#include "control/host/host_stack.hpp"
#include "control/liveness/bfd_sessions.hpp"
#include "control/liveness/reporter.hpp"
#include "control/liveness/restore_timers.hpp"
#include "control/ports/device_manager.hpp"

namespace pcycle {

class CarrierMonitor {
public:
    CarrierMonitor(DeviceManager& devices, RestoreTimers& restore_timers, HostStack& host,
                   BfdSessions& sessions, Reporter& reporter)
        : devices_(devices),
          restore_timers_(restore_timers),
          host_(host),
          sessions_(sessions),
          reporter_(reporter) {}

    /// Reading a carrier may be a system call, so this runs at most once a millisecond.
    void serve(const RouterConfig& config, Time now);
    /// Tells the devices of the router's addresses, and of the multicast groups that follow from
    /// them.
    void tell_devices_of_addresses(const RouterConfig& config);

private:
    DeviceManager& devices_;
    RestoreTimers& restore_timers_;
    HostStack& host_;
    BfdSessions& sessions_;
    Reporter& reporter_;
    RateLimit reads_{std::chrono::milliseconds(1), 1};
};

}  // namespace pcycle
