// Does one thread's share of forwarding: it polls its queues, runs the pipeline and sends what
// comes out. Only that thread calls it, except for the accessors that say otherwise.
#pragma once

#include "config/values/duration.hpp"
#include "dataplane/common/frame.hpp"
#include "dataplane/common/rate_limit.hpp"
#include "dataplane/worker/data_plane.hpp"
#include "dataplane/worker/hitless_sender.hpp"

namespace pcycle {

class Worker {
public:
    Worker(DataPlane& plane, unsigned number);

    /// Takes one burst from each of its queues, and returns the number of frames. `now` is from
    /// just before the call.
    std::size_t poll(Time now);
    /// The worker wants to sleep until `wish`. This returns when it has to be back, since nothing
    /// wakes it when a device has room for its backlog.
    Time plan_sleep(Time wish) const {
        return backlogged_ == 0 ? wish : std::min(wish, now_ + TransmitBacklog::longest_sleep);
    }

    // These three are called only on the first worker.

    /// Sends a BFD packet for a port, on its own queue if there is one, and ahead of any data if
    /// the device is full. Returns false, and frees the frame, if an earlier one still waits.
    bool send_hello(PortId port, const Attachment& attachment, rte_mbuf* frame);
    /// Queues an echo, to be sent as a hello is. Returns false, and frees the frame, if the queue
    /// is full.
    bool queue_echo(PortId port, rte_mbuf* frame);
    /// Offers the devices the hellos and echoes that wait. Each poll does so too.
    void send_waiting();

    // Any thread may call these two.

    /// Returns when the worker last forwarded a frame from this neighbour.
    Time last_data(AdjacencyId id) const {
        return last_data_[index(id)].load(std::memory_order_relaxed);
    }
    const Counters& counters() const { return counters_; }

private:
    static constexpr Duration second_read_interval = std::chrono::microseconds(10);

    Pipeline pipeline();
    std::size_t read(ReceiveQueue& queue, const PortMap::DevicePorts& on_device);
    void receive_tagged(const PortMap::DevicePorts& on_device, Frames frames);
    void receive_on(PortId port, Frames frames);
    void receive_from(AdjacencyId from, PortId port, Frames frames);
    bool forward(const Pipeline& forwarding, AdjacencyId from, Frames frames);
    bool forward_recorded(const Pipeline& forwarding, AdjacencyId from, PortId port, Frames frames);
    void capture(PortId port, Frames frames, bool is_outgoing);
    std::size_t take_handoffs();
    std::size_t serve_hitless();
    std::size_t send_for_others();
    void empty_outbox();
    Channel<Punt>& channel_for(const Punt& punt);
    bool is_within_limits(const Punt& punt);
    void hand_to_control(std::span<Punt> punts);
    void transmit(PortId port, const Attachment& attachment, Frames frames,
                  std::uint16_t priority_bits = 0);
    std::size_t send(AttachedDevice& attached, Frames frames);
    std::size_t send_congested(AttachedDevice& attached, Frames frames);
    std::size_t take_refused(AttachedDevice& attached, Frames frames);
    std::size_t send_backlogs();
    std::size_t send_backlog(AttachedDevice& attached);
    std::size_t offer(AttachedDevice& attached, Frames frames);
    bool tag_own(PortId port, const Attachment& attachment, rte_mbuf* frame);
    void drop(Frames frames, Drop reason);

    DataPlane& plane_;
    unsigned number_;
    /// These three are as of this poll.
    const Snapshot* snapshot_ = nullptr;
    Recorder* recorder_ = nullptr;
    Time now_{};
    /// These are indexed by port, and within that by reason.
    std::vector<RateLimit> punt_limits_;
    SenderLimits sender_limits_;
    /// This is set when a hello or an echo may be waiting on some device.
    bool has_waiting_frames_ = false;
    /// This is set when one of the worker's backlogs may be congested.
    bool has_congestion_ = false;
    /// The worker's backlogs hold no more than this many frames together.
    std::size_t backlogged_ = 0;
    Outbox outbox_{limits::ports};
    Counters counters_;
    Hitless hitless_;
    HitlessSender hitless_sender_{hitless_};
    std::array<std::atomic<Time>, limits::adjacencies> last_data_{};
};

}  // namespace pcycle
