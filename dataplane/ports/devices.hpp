// Opens devices by name and owns them, with the pools that they receive into. Workers never call
// it.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <vector>

#include "dataplane/common/frame_pool.hpp"
#include "dataplane/ports/device.hpp"
#include "dataplane/ports/eal.hpp"

namespace pcycle {

/// Says what the ports on one device ask of it.
struct DeviceRequest {
    DeviceName name;
    /// Error messages name this as the device's user, as in `port "east"`.
    std::string user;
    std::uint16_t workers = 1;
    unsigned mtu = 1500;
    /// These are the kinds of BFD session on the device, each as its address family and whether its
    /// frames are tagged.
    std::set<std::pair<Family, bool>> bfd_sessions{};
    /// A tester wants frames for any MAC address. AF_XDP still leaves unknown ones to the kernel.
    bool takes_all_frames = false;
    bool uses_device_mac = true;
    /// These are the ports' MAC addresses, where they are not the device's own.
    std::vector<MacAddress> macs{};
    /// VLAN 0 stands for an untagged port.
    std::vector<std::uint16_t> vlans{0};
    /// These are all the router's own addresses, whichever port they are on.
    std::vector<IpAddress> addresses{};

    /// This marks a device that is opened after the EAL has started. DPDK has not yet probed such a
    /// PCI device.
    bool is_late = false;

    bool operator==(const DeviceRequest&) const = default;
    bool has_vlans() const { return vlans != std::vector<std::uint16_t>{0}; }
};

/// Owns the pools that devices receive into. There is one for each NUMA node that has a device,
/// made when it is first asked for. Each has a buffer for every place where one can wait, so it
/// never runs empty, and BFD's queues need no pool of their own.
class ReceivePools {
public:
    /// The pools have buffers for the send rings of this many NICs beyond those that they are made
    /// for.
    static constexpr std::size_t spare_nics = 4;

    explicit ReceivePools(const std::vector<DeviceRequest>& requests);

    /// Makes sure that the pools that are asked for from now on suit all these devices. A pool
    /// cannot grow, so larger ones may have to be made. The earlier ones stay with their devices.
    void make_room_for(const std::vector<DeviceRequest>& requests);
    /// Throws InputError if there is no memory for a new pool.
    const FramePool& on_socket(int socket);

    /// Any thread may call this. It returns the number of buffers, and how many of them are free.
    std::pair<std::size_t, std::size_t> count_buffers() const;
    /// Returns the memory to ask of the EAL: one such pool, and the router's other needs.
    std::size_t megabytes() const { return megabytes_of_pool() + megabytes_beside_pools(); }
    std::size_t megabytes_of_pool() const;
    /// This memory is for the frames that the router makes itself, and for DPDK's and the drivers'
    /// own use.
    std::size_t megabytes_beside_pools() const;

private:
    std::size_t count_;
    std::size_t spare_count_ = 0;
    std::size_t frame_size_ = 0;
    std::size_t frames_held_sending_ = 0;
    std::map<int, const FramePool*> by_socket_;
    mutable std::mutex mutex_;
    std::deque<FramePool> pools_;
};

/// Opens one device, for which the EAL must be running. Throws InputError, which names the
/// request's user.
std::unique_ptr<Device> open_device(const DeviceRequest& request, ReceivePools& pools);

/// Owns a fixed set of devices, with their pools.
class Devices {
public:
    /// Needs a running EAL that was told of the PCI devices. Throws InputError, naming the user.
    explicit Devices(const std::vector<DeviceRequest>& requests);

    /// The devices are in the order of the requests.
    Device& operator[](std::size_t position) const { return *devices_[position]; }
    /// Returns the pool that the first device receives into.
    const FramePool& pool() const { return *devices_.front()->traits().pool; }
    /// A NIC gives back the frames in its rings when it is closed, so their pools must still exist.
    void close_all() { devices_.clear(); }

private:
    ReceivePools pools_;
    std::vector<std::unique_ptr<Device>> devices_;
};

/// Throws InputError if a device that is open cannot carry the MTU that its ports now ask for.
/// `max_mtu` is from its traits.
void require_mtu_of(const DeviceRequest& request, unsigned max_mtu);

/// Returns the MTU for a port that names none. That is a kernel interface's own MTU, as far as it
/// can be used, and otherwise Ethernet's.
std::uint16_t own_mtu_of(const DeviceName& name);

/// Waits until each device has a link. Throws InputError, naming one that has none in ten seconds.
void await_carrier(const Devices& devices, const std::vector<DeviceRequest>& requests);

/// Returns the options to start the EAL with for these devices. Throws InputError, with the cure,
/// for a PCI device that DPDK could not take.
EalOptions eal_options_for(const std::vector<DeviceRequest>& requests,
                           std::vector<std::string> flags, std::vector<unsigned> worker_cpus);

}  // namespace pcycle
