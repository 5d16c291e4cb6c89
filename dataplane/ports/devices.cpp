#include "dataplane/ports/devices.hpp"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <filesystem>
#include <thread>

#include "config/error.hpp"
#include "config/limits.hpp"
#include "dataplane/ports/ethdev_device.hpp"
#include "dataplane/ports/packet_device.hpp"
#include "dataplane/ports/pci_device.hpp"
#include "dataplane/ports/tap_device.hpp"
#include "dataplane/xdp/socket.hpp"
#include "dataplane/xdp/xdp_device.hpp"

namespace pcycle {
namespace {

/// For the queues to the control side, and the workers' caches.
constexpr std::size_t frames_in_software = 6144;
constexpr std::size_t frames_per_worker = 512;

[[noreturn]] void refuse(const DeviceRequest& request, std::string_view cause) {
    throw InputError(
        fmt::format("{}: cannot open {}: {}", request.user, quote(request.name.text), cause));
}

bool rides_on_interface(const DeviceName& name) {
    return name.kind == DeviceName::Kind::af_packet || name.kind == DeviceName::Kind::af_xdp;
}

std::unique_ptr<Device> open_device(const DeviceRequest& request, ReceivePools& pools) {
    switch (request.name.kind) {
        case DeviceName::Kind::af_packet:
            return open_af_packet(request, pools);
        case DeviceName::Kind::af_xdp:
            return open_af_xdp(request, pools);
        case DeviceName::Kind::tap:
            return open_tap(request, pools);
        case DeviceName::Kind::pci:
        case DeviceName::Kind::virtual_device:
            break;
    }
    return std::make_unique<EthdevDevice>(request, request.name, pools);
}

void require_bound_for_dpdk(const DeviceRequest& request) {
    if (request.name.kind != DeviceName::Kind::pci) return;
    const std::optional<PciDevice> device = PciDevice::find(request.name.identifier);
    if (!device)
        refuse(request, "there is no such PCI device: dpdk-devbind.py --status lists them");
    if (!device->is_bound_for_dpdk())
        refuse(request,
               fmt::format("it is bound to {}: run {}", device->driver, device->binding_command()));
}

}  // namespace

ReceivePools::ReceivePools(const std::vector<DeviceRequest>& requests)
    : count_(frames_in_software) {
    std::size_t workers = 0;
    for (const DeviceRequest& request : requests) {
        frame_size_ = std::max(frame_size_, frame_size_for(request.mtu));
        workers = std::max<std::size_t>(workers, request.workers);
        // Frames of one pool may fill every device's rings, in both directions. The kernel copies.
        if (!rides_on_interface(request.name))
            count_ += 2 * ring_descriptors * (request.workers + 1U);
    }
    count_ += workers * frames_per_worker;
}

const FramePool& ReceivePools::on_socket(int socket) {
    return pools_.try_emplace(std::max(socket, 0), count_, frame_size_, socket).first->second;
}

const FramePool& ReceivePools::for_bfd(int socket) {
    return bfd_pools_.emplace_back(2 * ring_descriptors, frame_size_, socket);
}

std::size_t ReceivePools::megabytes() const {
    return 128 + (2 * count_ * (frame_size_ + 512) >> 20);
}

Devices::Devices(const std::vector<DeviceRequest>& requests) : pools_(requests) {
    for (const DeviceRequest& request : requests) {
        try {
            devices_.push_back(open_device(request, pools_));
        } catch (const InputError& error) {
            refuse(request, error.what());
        }
        if (request.workers > 1 && !devices_.back()->traits().spreads_by_label) {
            spdlog::warn(
                "{}: the device does not spread MPLS over queues by label: unless it looks beneath "
                "the labels, "
                "one worker receives all its labelled traffic",
                request.user);
        }
    }
}

std::uint16_t own_mtu_of(const DeviceName& name) {
    if (!rides_on_interface(name)) return limits::default_mtu;
    const unsigned most =
        name.kind == DeviceName::Kind::af_xdp ? XdpSocket::greatest_mtu : limits::greatest_mtu;
    try {
        return static_cast<std::uint16_t>(
            std::clamp(KernelInterface(name.identifier, KernelInterface::Access::look).mtu(),
                       limits::least_mtu, most));
    } catch (const InputError&) {
        return limits::default_mtu;  // Opening the device reports this, with the port's name.
    }
}

void await_carrier(const Devices& devices, const std::vector<DeviceRequest>& requests) {
    int tries_left = 1000;
    for (std::size_t i = 0; i < requests.size(); ++i) {
        while (!devices[i].has_carrier()) {
            if (--tries_left == 0) refuse(requests[i], "it has no link: is the other end up?");
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
        }
    }
}

EalOptions eal_options_for(const std::vector<DeviceRequest>& requests,
                           std::vector<std::string> flags, std::vector<unsigned> worker_cpus) {
    EalOptions options{
        {}, ReceivePools(requests).megabytes(), std::move(flags), std::move(worker_cpus)};
    for (const DeviceRequest& request : requests) {
        require_bound_for_dpdk(request);
        options.devices.push_back(request.name);
    }
    return options;
}

}  // namespace pcycle
