// Says which device and VLAN each port is on, and which worker reads which queue. The control
// thread publishes a new map when ports change. Devices that stay keep their queues and their
// workers.
#pragma once

#include <atomic>
#include <deque>
#include <vector>

#include "config/values/duration.hpp"
#include "config/values/identifiers.hpp"
#include "dataplane/common/channel.hpp"
#include "dataplane/common/frame_pool.hpp"
#include "dataplane/ports/device.hpp"
#include "dataplane/worker/transmit_backlog.hpp"

namespace pcycle {

/// This is one of a device's receive queues. Only its worker writes to it.
struct alignas(64) ReceiveQueue {
    ReceiveQueue(std::uint16_t its_number, unsigned its_worker)
        : number(its_number), worker(its_worker) {}

    /// Notes that a read, which began at `now`, has returned `count` frames of at most `depth`.
    void note_read(std::size_t count, std::size_t depth, Time now);

    const std::uint16_t number;
    const unsigned worker;
    /// Whatever reached the queue before this time has been read.
    std::atomic<Time> read_up_to{};
    /// Every read since this time has returned frames, and `backlog` counts them.
    Time backlog_since{};
    std::size_t backlog = 0;
};

/// This is what the data plane keeps for a device while any port map has it.
struct AttachedDevice {
    /// The device's first queue goes to `first_worker`, and the others to the workers after it.
    AttachedDevice(Device* its_device, unsigned first_worker, unsigned workers);
    AttachedDevice(const AttachedDevice&) = delete;
    AttachedDevice& operator=(const AttachedDevice&) = delete;
    ~AttachedDevice();

    /// Workers leave a device alone while the control thread has it opened again or its rings
    /// emptied.
    bool is_suspended() const { return suspension.load(std::memory_order_acquire); }

    Device* const device;
    /// This is from the device's traits, which may not be read while it is opened again.
    const std::size_t frames_held_sending;
    std::atomic<bool> suspension = false;
    std::deque<ReceiveQueue> queues;
    /// This BFD packet found no room in the device, and no data may pass it. It is the first
    /// worker's.
    rte_mbuf* waiting_hello = nullptr;
    /// These echoes, ours and the neighbours', wait in the same way, and go after the hello.
    std::array<rte_mbuf*, max_waiting_echoes> waiting_echoes{};
    std::size_t waiting_echo_count = 0;
    /// Each worker has one of these, and only that worker uses it.
    std::vector<TransmitBacklog> backlogs;
    /// The first worker sends these frames for the workers that have no transmit queue here.
    Channel<rte_mbuf*> handed_off{1024, Channel<rte_mbuf*>::Writers::several};
};

/// This says where a port's frames come and go. Ports with different VLANs may share a device.
struct Attachment {
    /// This is null for a vacant port.
    std::shared_ptr<AttachedDevice> attached{};
    std::optional<std::uint16_t> vlan{};
};

struct PortMap {
    struct DevicePorts {
        std::shared_ptr<AttachedDevice> attached;
        std::optional<PortId> untagged{};
        std::vector<std::pair<std::uint16_t, PortId>> tagged{};
    };

    const Attachment& operator[](PortId port) const { return ports[index(port)]; }
    /// Returns null for a vacant port.
    Device* device_of(PortId port) const {
        return (*this)[port].attached ? (*this)[port].attached->device : nullptr;
    }
    /// Returns a time before which every frame that reached the port has been read, by every
    /// worker.
    Time read_up_to(PortId port) const;

    std::array<Attachment, limits::ports> ports;
    std::vector<DevicePorts> devices;
    /// For each worker, this lists its queues, each with its position in `devices`.
    std::vector<std::vector<std::pair<ReceiveQueue*, std::size_t>>> queues_by_worker;
    /// These buffers are for the frames that the router makes itself, other than BFD's.
    const FramePool* own_frames = nullptr;
    /// These are for hellos and echoes, so that data cannot use them up.
    const FramePool* bfd_frames = nullptr;
};

}  // namespace pcycle
