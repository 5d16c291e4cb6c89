// One thread's share of forwarding: it polls its queues, runs the pipeline and sends what comes
// out. Only that thread calls it, but for the accessors that say otherwise.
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

    /// First worker: sends a BFD packet, on its own queue if there is one, and ahead of any data if
    /// the device is full. False if an earlier one still waits; the frame is then freed.
    bool send_hello(PortId port, rte_mbuf* frame);

    /// First worker: puts an echo in line to be sent as a hello is. False if the line is full; the
    /// frame is then freed.
    bool queue_echo(PortId port, rte_mbuf* frame);
    /// First worker: offers the devices the hellos and echoes that wait. Each poll does so too.
    void send_waiting();

    /// Any thread: whatever reached this worker's queues for the port before this time has been
    /// read.
    Time read_up_to(PortId port) const;
    /// Any thread: when it last forwarded a frame from the port's neighbour.
    Time last_data(PortId port) const {
        return last_data_[index(port)].load(std::memory_order_relaxed);
    }
    /// Any thread.
    const Counters& counters() const { return counters_; }

private:
    struct ReceiveQueue {
        ReceiveQueue(AttachedDevice* its_device, std::uint16_t its_queue)
            : attached(its_device), queue(its_queue) {}
        void note_read(std::size_t count, Time now);

        AttachedDevice* attached;
        std::uint16_t queue;
        std::atomic<Time> read_up_to{};
        /// While no read is empty: since when, and how many frames that has been.
        Time backlog_since{};
        std::size_t backlog = 0;
    };

    Pipeline pipeline();
    static constexpr Duration second_read_interval = std::chrono::microseconds(10);

    std::size_t read(ReceiveQueue& rx_queue, Time now);
    void receive_tagged(const AttachedDevice& attached, Frames frames, Time now);
    void receive(PortId port, Frames frames, Time now);
    bool forward(const Pipeline& forwarding, PortId port, Frames frames);
    bool forward_recorded(const Pipeline& forwarding, PortId port, Frames frames);
    void capture(PortId port, Frames frames, bool is_outgoing);
    std::size_t take_handoffs();
    std::size_t serve_hitless();
    std::size_t send_for_others();
    void empty_outbox();
    Channel<Punt>& channel_for(const Punt& punt);
    bool is_within_limits(const Punt& punt);
    void hand_to_control(std::span<Punt> punts);
    void transmit(PortId port, Frames frames, std::uint16_t priority_bits = 0);
    std::size_t offer(AttachedDevice& attached, Frames frames);
    bool send_waiting_hello(AttachedDevice& attached);
    bool send_waiting(AttachedDevice& attached);
    bool tag_own(PortId port, rte_mbuf* frame);
    void drop(Frames frames, Drop reason);

    DataPlane& plane_;
    unsigned number_;
    /// As of this poll.
    const ForwardingTables* tables_ = nullptr;
    Recorder* recorder_ = nullptr;
    Time now_{};
    /// By port, and within that by reason.
    std::vector<RateLimit> punt_limits_;
    SenderLimits sender_limits_;
    std::deque<ReceiveQueue> rx_queues_;
    std::vector<AttachedDevice*> shared_devices_;
    /// Hellos and echoes, over all devices.
    std::size_t waiting_frames_ = 0;
    Outbox outbox_;
    Counters counters_;
    Hitless hitless_;
    HitlessSender hitless_sender_;
    std::array<std::atomic<Time>, limits::ports> last_data_{};
};

}  // namespace pcycle
