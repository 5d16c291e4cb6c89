// Defines the interface of a device, which receives and sends frames on its queues. Each queue
// belongs to one worker. The other methods are called by the control thread or its helpers, one at
// a time.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "config/values/address.hpp"
#include "config/values/limits.hpp"

struct rte_mbuf;

namespace pcycle {

class FramePool;
struct DeviceRequest;

/// The router has this many buffers for its own frames, beyond those that the devices' send rings
/// may keep.
inline constexpr std::size_t min_own_frames = 1280;

/// At most this many echoes wait for room in one device's transmit queue.
inline constexpr std::size_t max_waiting_echoes = 32;

/// One worker keeps at most this many frames in its backlogs, over all devices.
inline constexpr std::size_t max_backlogged_frames = 1024;

/// These are the reasons why a device has to be opened again.
enum class DeviceFault : std::uint8_t { reset, removed, reconfigured };

/// `reopen` may change the MAC address, the depth of the queues and the number of transmit queues.
struct DeviceTraits {
    /// This is the device's name as the user gave it.
    std::string name;
    MacAddress mac{};
    /// This says whether Linux runs IPv6 on the same interface, with the same MAC address.
    bool is_shared_with_linux = false;
    std::uint16_t receive_queues = 1;
    std::uint16_t transmit_queues = 1;
    bool spreads_by_label = false;
    /// These say whether BFD has queues of its own. They are numbered after the others.
    bool has_bfd_receive_queue = false;
    bool has_bfd_transmit_queue = false;
    /// The device takes the buffers for what it receives from this pool.
    const FramePool* pool = nullptr;
    /// No port on the device can have a higher MTU.
    unsigned max_mtu = limits::max_mtu;
    /// A receive queue holds at most this many frames.
    std::size_t queue_depth = 1024;
    /// The transmit queues together keep at most this many frames from their pools.
    std::size_t frames_held_sending = 0;
    /// This says whether each call of `transmit` is a system call, which takes microseconds.
    bool sends_through_kernel = false;
    /// This says whether `discard_unsent` is to be called when the link goes down.
    bool keeps_stale_frames = false;
    /// If a setting outside the router can make frames arrive cut short, this tells the user how to
    /// change it.
    std::string truncation_advice{};
};

class Device {
public:
    Device() = default;
    Device(const Device&) = delete;
    Device& operator=(const Device&) = delete;
    virtual ~Device() = default;

    /// Returns how many frames it put at the front of `space`.
    virtual std::size_t receive(std::uint16_t queue, std::span<rte_mbuf*> space) = 0;
    /// Returns how many frames it took, from the front. The rest stay the caller's.
    virtual std::size_t transmit(std::uint16_t queue, std::span<rte_mbuf*> frames) = 0;

    /// Returns whether the link is up. A device that cannot tell returns true.
    virtual bool has_carrier() { return true; }
    /// Returns the link's speed in Mbit/s, or nothing if the device cannot tell. It is asked when
    /// the link comes up.
    virtual std::optional<unsigned> speed() { return std::nullopt; }
    /// Returns the driver's own counters, by name.
    virtual std::map<std::string, std::uint64_t> counters() { return {}; }
    /// Does the device's periodic checks. It is called about once a second.
    virtual void maintain() {}
    /// Tells the device of the router's own addresses, when they change.
    virtual void set_own_addresses(std::span<const IpAddress> /*addresses*/) {}
    /// Tells the device of the multicast addresses that its ports listen to.
    virtual void join_groups(const std::vector<MacAddress>& /*groups*/) {}

    /// Tells the device what its ports ask of it now. New VLANs and MAC addresses are accepted
    /// while frames flow. For a higher MTU it reports a fault, and then opens again with `pool`.
    /// Throws InputError if the driver refuses a filter.
    virtual void reconfigure(const DeviceRequest& /*request*/, const FramePool& /*pool*/) {}

    /// Returns why the device has to be opened again, if it does. It is called as often as
    /// `has_carrier`. After a fault, nothing else is called until `reopen` has succeeded.
    virtual std::optional<DeviceFault> fault() { return std::nullopt; }
    /// These two may take seconds, and are called only while no worker uses the device. The first
    /// throws InputError for as long as the device cannot be had.
    virtual void reopen() {}
    virtual void discard_unsent() {}

    const DeviceTraits& traits() const { return traits_; }

protected:
    DeviceTraits traits_;
};

}  // namespace pcycle
