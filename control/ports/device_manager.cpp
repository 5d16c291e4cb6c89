#include "control/ports/device_manager.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/values/error.hpp"
#include "dataplane/ports/eal.hpp"

namespace pcycle {

namespace {

DeviceAddress read_address(const Device& device) {
    return {device.traits().mac, device.traits().is_shared_with_linux};
}

}  // namespace

DeviceAddress DeviceManager::address_of(const Device& device) const {
    const auto known = std::ranges::find(states_, &device,
                                         [](const State& state) { return state.attached->device; });
    return known != states_.end() ? known->address : read_address(device);
}

void DeviceManager::reconfigure(std::span<const PortDevice> devices, Time now) {
    const auto state_for = [&](const std::shared_ptr<AttachedDevice>& attached) -> State& {
        const auto known = std::ranges::find(states_, attached, &State::attached);
        return known != states_.end()
                   ? *known
                   : states_.emplace_back(State{attached, read_address(*attached->device)});
    };
    for (State& state : states_) state.is_detached = true;
    for (const PortMap::DevicePorts& each : plane_.ports().devices)
        state_for(each.attached).is_detached = false;
    state_by_port_.assign(devices.size(), nullptr);
    for (std::size_t i = 0; i < devices.size(); ++i) {
        if (devices[i].device == nullptr) continue;
        state_by_port_[i] = &state_for(plane_.ports()[port_at(i)].attached);
        if (devices[i].request) state_by_port_[i]->pending = devices[i];
    }
    for (State& state : states_) {
        if (state.pending.request && !state.attached->is_suspended()) apply_settings(state, now);
    }
}

void DeviceManager::serve(Time now) {
    const auto is_helper_done = [](const State& state) {
        return state.helper.wait_for(Duration()) == std::future_status::ready;
    };
    states_.remove_if([&](const State& state) {
        return state.is_detached && (!state.helper.valid() || is_helper_done(state));
    });
    for (State& state : states_) {
        if (state.is_detached) continue;
        if (state.helper.valid()) {
            if (is_helper_done(state)) take_outcome(state, now);
        } else if (state.attached->is_suspended() && now >= state.next_try &&
                   plane_.qsbr.has_passed(state.grace_period)) {
            start_helper(state, now);
        }
        if (state.attached->is_suspended()) continue;
        if (state.pending.request) apply_settings(state, now);
        watch(state, now);
    }
}

void DeviceManager::apply_settings(State& state, Time now) {
    const PortDevice settings = std::exchange(state.pending, {});
    try {
        state.attached->device->reconfigure(*settings.request, *settings.pool);
    } catch (const InputError& error) {
        log(state, EventLog::Severity::warning,
            fmt::format("may not receive the frames of a new port: {}", error.what()), now);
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
    if (status.fault == DeviceFault::reconfigured) {
        log(state, EventLog::Severity::info,
            "is opened again, since it cannot take its new settings while it runs", now);
    } else if (status.fault) {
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
        state.status.error = error.what();  // No thread can be started just now.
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
    state.address = read_address(*state.attached->device);
    tell_addresses(state);
    state.attached->suspension = false;
}

void DeviceManager::maintain(bool has_truncated_frames, Time now) {
    const bool advises = has_truncated_frames && !std::exchange(has_advised_on_truncation_, true);
    for (const State& state : states_) {
        if (state.is_detached || state.attached->is_suspended()) continue;
        state.attached->device->maintain();
        const DeviceTraits& traits = state.attached->device->traits();
        if (!advises || traits.truncation_advice.empty()) continue;
        event_log_.add(
            now, "advice", EventLog::Severity::warning,
            fmt::format(
                "frames arrive cut short, and are dropped. If offloads on {} are the cause, {}",
                printable(traits.name), traits.truncation_advice));
    }
}

void DeviceManager::set_addresses(std::vector<IpAddress> own,
                                  const std::function<std::vector<MacAddress>(PortId)>& groups_of) {
    own_addresses_ = std::move(own);
    for (State& state : states_) state.groups.clear();
    for (std::size_t i = 0; i < state_by_port_.size(); ++i) {
        if (state_by_port_[i] == nullptr) continue;
        std::vector<MacAddress>& groups = state_by_port_[i]->groups;
        for (const MacAddress& group : groups_of(port_at(i))) {
            if (std::ranges::count(groups, group) == 0) groups.push_back(group);
        }
    }
    for (State& state : states_) {
        if (!state.is_detached && !state.attached->is_suspended()) tell_addresses(state);
    }
}

void DeviceManager::tell_addresses(State& state) const {
    state.attached->device->set_own_addresses(own_addresses_);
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
