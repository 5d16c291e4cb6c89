#include "dataplane/ports/interface_device.hpp"

#include <spdlog/spdlog.h>

namespace pcycle {

InterfaceDevice::InterfaceDevice(DeviceRequest request, const FramePool& pool)
    : request_(std::move(request)) {
    traits_.name = request_.name.text;
    traits_.pool = &pool;
    traits_.sends_through_kernel = true;
}

void InterfaceDevice::open_interface() {
    if (next_pool_ != nullptr) traits_.pool = std::exchange(next_pool_, nullptr);
    interface_.emplace(request_.name.identifier);
    interface_->require_mtu(request_.mtu);
    open_filters();
    traits_.mac = interface_->mac();
    traits_.is_shared_with_linux = interface_->runs_ipv6();
    has_changed_ = false;
    opened_mtu_ = request_.mtu;
}

void InterfaceDevice::open_filters() const {
    // Most NICs drop the frames of a VLAN that Linux has no interface for, unless they are
    // promiscuous.
    interface_->accept(request_.macs, request_.takes_all_frames || request_.has_vlans());
}

void InterfaceDevice::reconfigure(const DeviceRequest& request, const FramePool& pool) {
    const DeviceRequest earlier = std::exchange(request_, request);
    if (request.mtu > opened_mtu_) next_pool_ = &pool;
    if (request.macs != earlier.macs || request.vlans != earlier.vlans) open_filters();
}

void InterfaceDevice::maintain() {
    has_changed_ = has_changed_ || interface_->mac() != traits_.mac;
    const unsigned mtu = interface_->mtu();
    if (!std::exchange(is_too_narrow_, mtu < request_.mtu) && is_too_narrow_ &&
        !interface_->is_gone()) {
        spdlog::warn(
            R"({0}: the interface's MTU has been lowered to {1}, so longer frames are lost: run "ip link set {2} mtu {3}")",
            request_.user, mtu, interface_->name(), request_.mtu);
    }
}

std::optional<DeviceFault> InterfaceDevice::fault() {
    if (interface_->is_gone()) return DeviceFault::removed;
    if (next_pool_ != nullptr) return DeviceFault::reconfigured;
    return has_changed_ ? std::optional(DeviceFault::reset) : std::nullopt;
}

}  // namespace pcycle
