// What a router's workers share with each other and with its control thread.
#pragma once

#include <deque>
#include <vector>

#include "dataplane/common/channel.hpp"
#include "dataplane/common/doorbell.hpp"
#include "dataplane/common/frame_pool.hpp"
#include "dataplane/common/published.hpp"
#include "dataplane/forward/pipeline.hpp"
#include "dataplane/ports/device.hpp"
#include "dataplane/trace/recorder.hpp"

namespace pcycle {

/// Where a port's frames come and go. Ports with different VLANs may share a device.
struct Attachment {
    Device* device = nullptr;
    std::optional<std::uint16_t> vlan{};
};

/// A frame that the control thread made.
struct Injection {
    rte_mbuf* frame = nullptr;
    /// Without a port, the frame is routed like any other.
    std::optional<PortId> port{};
};

/// A device, and the ports on it.
struct AttachedDevice {
    explicit AttachedDevice(Device* its_device) : device(its_device) {}

    /// Workers leave a device alone while the control side opens it again or empties its rings.
    bool is_suspended() const { return suspension.load(std::memory_order_acquire); }

    Device* device;
    std::atomic<bool> suspension = false;
    std::optional<PortId> untagged;
    std::vector<std::pair<std::uint16_t, PortId>> tagged;
    /// The first worker's: a BFD packet that the device had no room for. No data passes it.
    rte_mbuf* waiting_hello = nullptr;
    /// The same for echoes, ours and the neighbours', which go after the hello.

    std::array<rte_mbuf*, max_waiting_echoes> waiting_echoes{};
    std::size_t waiting_echo_count = 0;
    /// For the first worker to send: frames of workers that have no transmit queue here.
    Channel<rte_mbuf*> handed_off{1024, Channel<rte_mbuf*>::Writers::several};
};

struct DataPlane {
    /// `attachments` has one entry a port. Tables must be published before a worker polls.
    DataPlane(std::vector<Attachment> attachments, unsigned workers, unsigned largest_mtu);
    DataPlane(const DataPlane&) = delete;
    DataPlane& operator=(const DataPlane&) = delete;
    ~DataPlane();

    AdjacencyStates states;
    Published<ForwardingTables> tables;
    Published<Adjacencies> adjacencies;
    /// Null unless somebody is looking. It is retired like a table.
    std::atomic<Recorder*> recorder = nullptr;
    Qsbr qsbr;

    const unsigned worker_count;
    const std::vector<Attachment> ports;
    std::deque<AttachedDevice> devices;
    /// By port.
    std::vector<AttachedDevice*> device_of;

    /// For what the router makes itself, but for BFD.
    FramePool own_frames;
    /// For hellos and echoes, so that data cannot use up their buffers.
    FramePool bfd_frames;
    /// To the control thread, which the doorbell wakes. There is one for each `Punt::Reason`, so
    /// that a flood of one kind cannot fill the queue of another.
    std::deque<Channel<Punt>> punts;
    Doorbell doorbell;
    /// By worker: frames of the hitless LSPs that it owns.
    std::deque<Channel<Punt>> handoffs;
    /// To the first worker, which serves BFD.
    Channel<Punt> bfd_inbox{1024, Channel<Punt>::Writers::several};
    Channel<Punt> echo_inbox{512, Channel<Punt>::Writers::several};
    /// From the control thread to the first worker: frames for a neighbour, and apart from those,
    /// packets to be routed, which any distant host can make the router send.
    Channel<Injection> injections{512, Channel<Injection>::Writers::one};
    Channel<Injection> routed_injections{256, Channel<Injection>::Writers::one};
};

}  // namespace pcycle
