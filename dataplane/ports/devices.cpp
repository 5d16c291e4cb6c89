#include "dataplane/ports/devices.hpp"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <filesystem>
#include <thread>

#include "config/values/error.hpp"
#include "config/values/limits.hpp"
#include "dataplane/ports/ethdev_device.hpp"
#include "dataplane/ports/kernel_interface.hpp"
#include "dataplane/ports/packet_device.hpp"
#include "dataplane/ports/pci_device.hpp"
#include "dataplane/ports/tap_device.hpp"
#include "dataplane/ports/xdp/socket_layout.hpp"
#include "dataplane/ports/xdp/xdp_device.hpp"

namespace pcycle {
namespace {

/// These buffers are for the queues to the control thread and to BFD, and for the control thread's
/// cache.
constexpr std::size_t frames_in_software = 8192;
constexpr std::size_t frames_in_worker_cache = 512;
/// With several workers, each has a queue of this size for hitless packets. So does each device,
/// for the frames that the first worker sends for the others.
constexpr std::size_t frames_between_workers = 1024;
/// Each buffer needs this much for its headroom, its mbuf, and the pool's own header and padding.
constexpr std::size_t bytes_beside_frame = 512;

[[noreturn]] void refuse(const DeviceRequest& request, std::string_view cause) {
    throw InputError(
        fmt::format("{}: cannot open {}: {}", request.user, quote(request.name.text), cause));
}

bool rides_on_interface(const DeviceName& name) {
    return name.kind == DeviceName::Kind::af_packet || name.kind == DeviceName::Kind::af_xdp;
}

std::unique_ptr<Device> open_by_kind(const DeviceRequest& request, ReceivePools& pools) {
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

}  // namespace

ReceivePools::ReceivePools(const std::vector<DeviceRequest>& requests)
    : count_(frames_in_software) {
    std::size_t workers = 0;
    for (const DeviceRequest& request : requests) {
        frame_size_ = std::max(frame_size_, frame_size_for(request.mtu));
        workers = std::max<std::size_t>(workers, request.workers);
        // Frames of one pool may fill every device's rings, in both directions. The kernel copies.
        const std::size_t in_rings =
            rides_on_interface(request.name) ? 0 : ring_descriptors * (request.workers + 1U);
        count_ += 2 * in_rings + max_waiting_echoes;
        frames_held_sending_ += in_rings;
        if (request.name.kind == DeviceName::Kind::pci) spare_count_ = spare_nics * in_rings;
        if (request.workers > 1 && request.name.kind != DeviceName::Kind::af_packet)
            count_ += frames_between_workers;
    }
    count_ += workers * (frames_in_worker_cache + max_backlogged_frames +
                         (workers > 1 ? frames_between_workers : 0));
}

void ReceivePools::make_room_for(const std::vector<DeviceRequest>& requests) {
    const ReceivePools needed(requests);
    // The buffers for the queues in software are never all in use, so a small device may borrow
    // some.
    if (needed.frame_size_ <= frame_size_ &&
        needed.count_ <= count_ + spare_count_ + frames_in_software / 8)
        return;
    count_ = needed.count_;
    spare_count_ = std::max(needed.spare_count_, needed.count_ - frames_in_software);
    frame_size_ = needed.frame_size_;
    by_socket_.clear();
}

const FramePool& ReceivePools::on_socket(int socket) {
    const FramePool*& pool = by_socket_[std::max(socket, 0)];
    if (pool != nullptr) return *pool;
    FramePool made(count_ + spare_count_, frame_size_, socket);
    const std::scoped_lock lock(mutex_);
    return *(pool = &pools_.emplace_back(std::move(made)));
}

std::pair<std::size_t, std::size_t> ReceivePools::count_buffers() const {
    const std::scoped_lock lock(mutex_);
    std::pair<std::size_t, std::size_t> sums;
    for (const FramePool& pool : pools_)
        sums = {sums.first + pool.size(), sums.second + pool.available()};
    return sums;
}

std::size_t ReceivePools::megabytes_of_pool() const {
    return ((count_ + spare_count_) * (frame_size_ + bytes_beside_frame) >> 20) + 1;
}

std::size_t ReceivePools::megabytes_beside_pools() const {
    // Hellos have a pool of as many buffers as the router's other frames, each of under 1 KiB.
    const std::size_t own_frames = min_own_frames + frames_held_sending_;
    return 128 + (own_frames * (frame_size_ + bytes_beside_frame + 1024) >> 20);
}

std::unique_ptr<Device> open_device(const DeviceRequest& request, ReceivePools& pools) {
    std::unique_ptr<Device> device;
    try {
        device = open_by_kind(request, pools);
    } catch (const InputError& error) {
        refuse(request, error.what());
    }
    if (request.workers > 1 && !device->traits().spreads_by_label) {
        spdlog::warn(
            "{}: the device does not spread MPLS over queues by label: unless it looks beneath "
            "the labels, one worker receives all its labelled traffic",
            request.user);
    }
    return device;
}

Devices::Devices(const std::vector<DeviceRequest>& requests) : pools_(requests) {
    for (const DeviceRequest& request : requests) devices_.push_back(open_device(request, pools_));
}

void require_mtu_of(const DeviceRequest& request, unsigned max_mtu) {
    try {
        if (request.mtu > max_mtu)
            throw InputError(fmt::format(
                R"(the MTU is {}, but the device's limit is {}: lower the port's "mtu")",
                request.mtu, max_mtu));
        if (rides_on_interface(request.name))
            KernelInterface(request.name.identifier, KernelInterface::Access::look)
                .require_mtu(request.mtu);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", request.user, error.what()));
    }
}

std::uint16_t own_mtu_of(const DeviceName& name) {
    if (!rides_on_interface(name)) return limits::default_mtu;
    const unsigned most =
        name.kind == DeviceName::Kind::af_xdp ? XdpLayout::max_mtu : limits::max_mtu;
    try {
        return static_cast<std::uint16_t>(
            std::clamp(KernelInterface(name.identifier, KernelInterface::Access::look).mtu(),
                       limits::min_mtu, most));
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
        try {
            if (request.name.kind == DeviceName::Kind::pci)
                require_bound_for_dpdk(request.name.identifier);
        } catch (const InputError& error) {
            refuse(request, error.what());
        }
        options.devices.push_back(request.name);
    }
    return options;
}

}  // namespace pcycle
