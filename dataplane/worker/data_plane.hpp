// Holds what a router's workers share with each other and with its control thread: the state that
// the control thread publishes, the state words of the adjacencies, and the queues between the
// threads.
#pragma once

#include <map>

#include "dataplane/common/doorbell.hpp"
#include "dataplane/common/published.hpp"
#include "dataplane/forward/pipeline.hpp"
#include "dataplane/trace/recorder.hpp"
#include "dataplane/worker/port_map.hpp"

namespace pcycle {

/// This is a frame that the control thread has made, for the first worker to send.
struct Injection {
    rte_mbuf* frame = nullptr;
    /// Without a port, the frame is routed like any other.
    std::optional<PortId> port{};
    /// This is set for a port that is being removed, which the worker's snapshot may lack already.
    const Attachment* former_attachment = nullptr;
};

/// Workers read all of this through one pointer, so a change of several parts comes at one instant.
struct Snapshot {
    ForwardingTables tables;
    std::shared_ptr<const Adjacencies> adjacencies;
    std::shared_ptr<const PortMap> ports;
};

/// This is a port as `make_port_map` takes it. A vacant port has no device.
struct DeviceAndVlan {
    Device* device = nullptr;
    std::optional<std::uint16_t> vlan{};
};

class DataPlane {
public:
    /// A snapshot must be published before a worker polls.
    explicit DataPlane(unsigned workers);
    DataPlane(const DataPlane&) = delete;
    DataPlane& operator=(const DataPlane&) = delete;
    ~DataPlane();

    /// For a worker, these are valid until its poll ends. For the control thread, they are valid
    /// until it publishes again.
    const Snapshot& snapshot() const { return snapshot_.get(); }
    const ForwardingTables& tables() const { return snapshot().tables; }
    const Adjacencies& adjacencies() const { return *snapshot().adjacencies; }
    const PortMap& ports() const { return *snapshot().ports; }

    // Only the control thread may call the rest.

    void publish(Snapshot next) { snapshot_.publish(std::move(next), qsbr); }
    void publish(const ForwardingTables& next) {
        publish({next, snapshot().adjacencies, snapshot().ports});
    }
    void publish(const Adjacencies& next) {
        publish({tables(), std::make_shared<const Adjacencies>(next), snapshot().ports});
    }

    /// Returns a map with these ports, by number. The `idle` devices have no port, and are only
    /// kept running. Throws InputError if there is no memory for the router's own frames.
    std::shared_ptr<const PortMap> make_port_map(std::span<const DeviceAndVlan> ports,
                                                 std::span<Device* const> idle,
                                                 unsigned largest_mtu);
    /// Returns whether any thread may still use the device. Once this is false, it may be closed.
    bool is_using(const Device* device) const;

    /// Returns a copy of a port's attachment, which lasts until the injections that wait now are
    /// sent.
    const Attachment* keep_for_injections(PortId port);
    /// Frees what no worker can be reading any more.
    void collect();

    /// Workers copy frames to the recorder from now on. Null ends that.
    void record(std::shared_ptr<Recorder> next);

private:
    void provide_pools(PortMap& map, unsigned largest_mtu);

    /// A pool is never freed before the router is, since its frames may wait in any device's ring.
    /// The last two are in use.
    std::deque<FramePool> pools_;
    std::map<const Device*, std::weak_ptr<AttachedDevice>> attached_;
    std::vector<std::shared_ptr<const Attachment>> former_attachments_;
    unsigned next_first_worker_ = 0;
    std::shared_ptr<Recorder> recorder_owner_;
    Published<Snapshot> snapshot_;

public:
    const unsigned worker_count;
    AdjacencyStates states;
    Qsbr qsbr;
    /// This is null unless somebody is tracing or capturing.
    std::atomic<Recorder*> recorder = nullptr;

    /// These lead to the control thread, which the doorbell wakes. There is one for each
    /// `Punt::Reason`, so that a flood of one kind cannot fill the queue of another.
    std::deque<Channel<Punt>> punts;
    Doorbell doorbell;
    /// Each worker has one of these, for the frames of the hitless LSPs that it owns.
    std::deque<Channel<Punt>> handoffs;
    /// These lead to the first worker, which runs BFD and the echoes.
    Channel<Punt> bfd_inbox{1024, Channel<Punt>::Writers::several};
    Channel<Punt> echo_inbox{512, Channel<Punt>::Writers::several};
    /// These lead from the control thread to the first worker. Frames for a neighbour are kept
    /// apart from packets to be routed, which any distant host can make the router send.
    Channel<Injection> injections{1024, Channel<Injection>::Writers::one};
    Channel<Injection> routed_injections{256, Channel<Injection>::Writers::one};
};

}  // namespace pcycle
