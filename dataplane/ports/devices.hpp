// Opens devices by name and owns them, with the pools that they receive into. Main thread.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <set>
#include <vector>

#include "dataplane/common/frame_pool.hpp"
#include "dataplane/ports/device.hpp"
#include "dataplane/ports/eal.hpp"

namespace pcycle {

/// What the ports on one device ask of it.
struct DeviceRequest {
    DeviceName name;
    /// Whom to name in an error: `port "east"`.
    std::string user;
    std::uint16_t workers = 1;
    unsigned mtu = 1500;
    /// The kinds of BFD session on it: their family, and whether their frames are tagged.
    std::set<std::pair<Family, bool>> bfd_sessions{};
    /// A tester wants frames for any MAC address. AF_XDP still leaves unknown ones to the kernel.
    bool takes_all_frames = false;
    bool uses_device_mac = true;
    /// The ports' addresses, where they are not the device's own.
    std::vector<MacAddress> macs{};
    /// 0 stands for an untagged port.
    std::vector<std::uint16_t> vlans{0};
    /// The router's own, on whichever port.
    std::vector<IpAddress> addresses{};

    bool has_vlans() const { return vlans != std::vector<std::uint16_t>{0}; }
};

/// One pool for each NUMA node that has a device, made when it is first asked for. Each has a
/// buffer for every place where one can wait, so it never runs empty, and BFD's queues need no pool
/// of their own.
class ReceivePools {
public:
    explicit ReceivePools(const std::vector<DeviceRequest>& requests);

    const FramePool& on_socket(int socket);
    const std::map<int, FramePool>& all() const { return pools_; }
    /// The memory to ask of the EAL: one such pool, and the router's other needs.
    std::size_t megabytes() const { return megabytes_of_pool() + megabytes_beside_pools(); }
    std::size_t megabytes_of_pool() const;
    /// For the frames that the router makes itself, and for DPDK's and the drivers' own use.
    std::size_t megabytes_beside_pools() const;

private:
    std::size_t count_;
    std::size_t frame_size_ = 0;
    std::size_t frames_held_sending_ = 0;
    std::map<int, FramePool> pools_;
};

class Devices {
public:
    /// Needs a running EAL that was told of the PCI devices. Throws InputError, naming the user.
    explicit Devices(const std::vector<DeviceRequest>& requests);

    /// In the order of the requests.
    Device& operator[](std::size_t position) const { return *devices_[position]; }
    const ReceivePools& pools() const { return pools_; }
    /// A NIC gives back the frames in its rings when it is closed, so their pools must still exist.
    void close_all() { devices_.clear(); }

private:
    ReceivePools pools_;
    std::vector<std::unique_ptr<Device>> devices_;
};

/// For a port that names no MTU: a kernel interface's own, as far as it can be used, and otherwise
/// Ethernet's.
std::uint16_t own_mtu_of(const DeviceName& name);

/// Waits until each device has a link. Throws InputError, naming one that has none in ten seconds.
void await_carrier(const Devices& devices, const std::vector<DeviceRequest>& requests);

/// How to start the EAL for these devices. Throws InputError, with the cure, for a PCI device that
/// DPDK could not take.
EalOptions eal_options_for(const std::vector<DeviceRequest>& requests,
                           std::vector<std::string> flags, std::vector<unsigned> worker_cpus);

}  // namespace pcycle
