#include "control/ports/device_manager.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/values/error.hpp"
#include "dataplane/ports/eal.hpp"

namespace pcycle {

DeviceManager::DeviceManager(DataPlane& plane, EventLog& event_log)
    : plane_(plane), event_log_(event_log) {
    for (AttachedDevice& attached : plane.devices) states_.push_back({&attached});
    for (const AttachedDevice* attached : plane.device_of)
        state_by_port_.push_back(static_cast<std::size_t>(
            std::ranges::find(states_, attached, &State::attached) - states_.begin()));
}

void DeviceManager::serve(Time now) {
    for (State& state : states_) {
        if (state.helper.valid()) {
            if (state.helper.wait_for(Duration()) == std::future_status::ready)
                take_outcome(state, now);
        } else if (state.attached->is_suspended() && now >= state.next_try &&
                   plane_.qsbr.has_passed(state.grace_period)) {
            start_helper(state, now);
        }
        if (!state.attached->is_suspended()) watch(state, now);
    }
}

void DeviceManager::watch(State& state, Time now) {
    Device& device = *state.attached->device;
    Status& status = state.status;
    status.fault = device.fault();
    const bool had_carrier =
        std::exchange(status.has_carrier, !status.fault && device.has_carrier());
    if (status.has_carrier && (!had_carrier || !std::exchange(state.has_asked_speed, true)))
        status.speed = device.speed();
    if (status.fault) {
        log(state, EventLog::Severity::warning,
            fmt::format("has been {}, and its ports are dead until it can be opened again",
                        status.fault == DeviceFault::reset ? "reset" : "removed"),
            now);
    }
    if (status.fault || (had_carrier && !status.has_carrier && device.traits().keeps_stale_frames))
        suspend(state, now);
}

void DeviceManager::suspend(State& state, Time now) {
    state.attached->suspension = true;
    state.grace_period = plane_.qsbr.start_grace_period();
    state.next_try = now;
}

void DeviceManager::start_helper(State& state, Time now) {
    state.next_try = now + retry_interval;
    const auto work = [device = state.attached->device, status = state.status] {
        if (!status.error.empty()) expect_dpdk_errors();
        status.fault ? device->reopen() : device->discard_unsent();
    };
    try {
        state.helper = std::async(std::launch::async, work);
    } catch (const std::system_error& error) {
        state.status.error = error.what();  // No thread can be had just now.
    }
}

void DeviceManager::take_outcome(State& state, Time now) {
    Status& status = state.status;
    try {
        state.helper.get();
    } catch (const std::exception& error) {
        if (std::exchange(status.error, error.what()) != status.error)
            log(state, EventLog::Severity::warning, "cannot be opened yet: " + status.error, now);
        return;
    }
    if (status.fault) log(state, EventLog::Severity::info, "is open again", now);
    status.error.clear();
    tell_addresses(state);
    state.attached->suspension = false;
}

void DeviceManager::maintain() {
    for (const State& state : states_) {
        if (!state.attached->is_suspended()) state.attached->device->maintain();
    }
}

void DeviceManager::set_addresses(std::vector<IpAddress> own,
                                  const std::function<std::vector<MacAddress>(PortId)>& groups_of) {
    own_addresses_ = std::move(own);
    for (State& state : states_) state.groups.clear();
    for (std::size_t i = 0; i < state_by_port_.size(); ++i) {
        std::vector<MacAddress>& groups = states_[state_by_port_[i]].groups;
        for (const MacAddress& group : groups_of(port_at(i))) {
            if (std::ranges::count(groups, group) == 0) groups.push_back(group);
        }
    }
    for (State& state : states_) {
        if (!state.attached->is_suspended()) tell_addresses(state);
    }
}

void DeviceManager::tell_addresses(State& state) const {
    state.attached->device->claim(own_addresses_);
    state.attached->device->join_groups(state.groups);
}

void DeviceManager::finish() {
    for (const State& state : states_) {
        if (state.helper.valid()) state.helper.wait();
    }
}

std::map<std::string, std::uint64_t> DeviceManager::counters(PortId port) const {
    const AttachedDevice& attached = *state_of(port).attached;
    return attached.is_suspended() ? std::map<std::string, std::uint64_t>()
                                   : attached.device->counters();
}

void DeviceManager::log(const State& state, EventLog::Severity severity, const std::string& news,
                        Time now) {
    const std::string& name = state.attached->device->traits().name;
    event_log_.add(now, "device", severity, fmt::format("device {} {}", printable(name), news),
                   JsonObject().add("device", name));
}

std::string_view name_of(DeviceFault fault) {
    constexpr std::array<std::string_view, 3> names{"device_reset", "device_removed",
                                                    "device_reconfigured"};
    return names[static_cast<std::size_t>(fault)];
}

}  // namespace pcycle
