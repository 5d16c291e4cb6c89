// Decides which ports send echoes and how fast, and knows what the echoes have shown. Control
// thread.
#pragma once

#include "control/ports/device_manager.hpp"
#include "dataplane/liveness/bfd_monitor.hpp"
#include "dataplane/liveness/echo_monitor.hpp"

namespace pcycle {

/// For ports whose file says nothing else.
struct EchoDefaults {
    /// Without one, a port sends echoes if the neighbour's BFD invites them, and finds its
    /// interval.
    std::optional<EchoInterval> interval{};
    LossLimit drain_loss{};
    /// The worker cannot keep a shorter interval, or be asked to loop echoes more often.
    Duration min_interval = std::chrono::microseconds(20);
};

class EchoManager {
public:
    EchoManager(const EchoDefaults& defaults, Duration wait_to_restore, const DataPlane& plane,
                EchoMonitor& echoes, bfd::Monitor& sessions)
        : defaults_(defaults),
          wait_to_restore_(wait_to_restore),
          plane_(plane),
          echoes_(echoes),
          sessions_(sessions),
          links_(plane.ports.size()) {}

    /// Takes the worker's reports, and tells it of any change in what the ports are to do.
    /// `reports` has one entry a port.
    void serve(const RouterConfig& config, std::span<const bfd::Report> reports,
               const DeviceManager& devices);

    /// As of the last `serve`.
    const EchoStatus& status(PortId port) const { return links_[index(port)].status; }
    const EchoSettings& settings(PortId port) const { return links_[index(port)].settings; }

private:
    struct Link {
        EchoSettings settings;
        EchoStatus status;
        /// What our BFD tells the neighbour.
        Duration advertised{};
    };

    Duration min_for_worker(const RouterConfig& config) const;
    EchoSettings settings_for(const PortConfig& port, const bfd::Report& report,
                              Duration least) const;

    EchoDefaults defaults_;
    Duration wait_to_restore_;
    const DataPlane& plane_;
    EchoMonitor& echoes_;
    bfd::Monitor& sessions_;
    std::vector<Link> links_;
};

/// The longest time from a silent cut until echoes make the port suspect. Nothing if they do not
/// watch it.
std::optional<Duration> detection_time_of(const EchoStatus& status);

}  // namespace pcycle
