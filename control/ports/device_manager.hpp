// Watches a router's devices, and opens one again after it has been reset or removed. Every call to
// a device on the control side goes through here. The control thread calls it.
//
// Opening a device can take seconds, so a helper thread does it. The workers are first told to
// leave the device alone, and a grace period shows that they all have.
#pragma once

#include <future>
#include <list>

#include "control/events/event_log.hpp"
#include "control/file/port_changes.hpp"
#include "control/host/interface.hpp"
#include "dataplane/worker/data_plane.hpp"

namespace pcycle {

class DeviceManager {
public:
    /// A device that could not be opened is tried again at this interval.
    static constexpr Duration retry_interval = std::chrono::seconds(1);

    struct Status {
        /// This is also false while the device is out of use.
        bool has_carrier = true;
        /// The speed is in Mbit/s, and is empty if the device cannot tell.
        std::optional<unsigned> speed{};
        std::optional<DeviceFault> fault{};
        /// This says why the device could not be opened at the last try.
        std::string error{};
    };

    DeviceManager(DataPlane& plane, EventLog& event_log) : plane_(plane), event_log_(event_log) {}

    /// Follows the port map that has just been published. `devices` has one entry for each port.
    void reconfigure(std::span<const PortDevice> devices, Time now);
    /// Reads each device's carrier, and advances the recovery of those that are out of use.
    void serve(Time now);
    /// Lets each device do its periodic work. It is called about once a second.
    void maintain(bool has_truncated_frames, Time now);
    /// Tells each device of the router's addresses, and of the multicast groups that its ports
    /// listen to.
    void set_addresses(std::vector<IpAddress> own,
                       const std::function<std::vector<MacAddress>(PortId)>& groups_of);
    /// Waits for the helper threads, after which the devices may be closed.
    void finish();

    const Status& status(PortId port) const { return state_of(port).status; }
    /// Returns what a device said of itself when it was last open.
    DeviceAddress address(PortId port) const { return state_of(port).address; }
    /// Returns the same for a device that may be new.
    DeviceAddress address_of(const Device& device) const;
    /// Returns the driver's counters, or none while the device is out of use.
    std::map<std::string, std::uint64_t> counters(PortId port) const;

private:
    struct State {
        std::shared_ptr<AttachedDevice> attached;
        DeviceAddress address{};
        /// The device is told of these new settings as soon as no helper thread uses it.
        PortDevice pending{};
        /// No port map has the device any more, and only its helper thread is waited for.
        bool is_detached = false;
        Status status{};
        std::vector<MacAddress> groups{};
        /// While the device is suspended, the next helper thread waits for this grace period to
        /// pass.
        std::uint64_t grace_period = 0;
        Time next_try{};
        std::future<void> helper{};
        bool has_asked_speed = false;
    };

    const State& state_of(PortId port) const { return *state_by_port_[index(port)]; }
    void apply_settings(State& state, Time now);
    void watch(State& state, Time now);
    void suspend(State& state, Time now);
    void start_helper(State& state, Time now);
    void take_outcome(State& state, Time now);
    void tell_addresses(State& state) const;
    void log(const State& state, EventLog::Severity severity, const std::string& news, Time now);

    DataPlane& plane_;
    EventLog& event_log_;
    std::vector<IpAddress> own_addresses_;
    std::list<State> states_;
    /// A vacant port has null here.
    std::vector<State*> state_by_port_;
    bool has_advised_on_truncation_ = false;
};

/// Returns "device_reset", "device_removed" or "device_reconfigured".
std::string_view name_of(DeviceFault fault);

}  // namespace pcycle
