// Decides what becomes of the frames that a device's transmit queue refuses. Only the worker that
// owns that queue calls it.
//
// Usually they are dropped. But a queue may be full only because of lower-effort frames, which
// cannot be taken out of it again. So while a port carries those, the other frames wait here, and
// get each place that the queue frees. Lower-effort frames never wait.
#pragma once

#include <algorithm>
#include <array>

#include "config/values/duration.hpp"
#include "dataplane/common/counters.hpp"
#include "dataplane/common/frame.hpp"

namespace pcycle {

/// Returns whether a point of local repair has marked this Ethernet frame as lower effort. Its top
/// label then has that class, and some header beneath has another. The second test spares traffic
/// that has the class from its own IP precedence, such as AF11.
bool is_lower_effort(ByteView frame);

class alignas(64) TransmitBacklog {
public:
    static constexpr std::size_t capacity = 512;
    /// A frame that has waited longer is dropped, so a link that comes back sends nothing stale.
    static constexpr Duration longest_wait = std::chrono::milliseconds(10);
    /// A refusal, and the sight of a lower-effort frame, are each remembered for this long.
    static constexpr Duration hold_time = std::chrono::milliseconds(100);
    /// While frames wait, their worker sleeps for no longer than this.
    static constexpr Duration longest_sleep = std::chrono::microseconds(20);
    /// One call sends no more than this, so that a worker soon gets back to BFD and its other
    /// ports. No batch that a worker sends is larger, so a backlog shrinks while the queue has
    /// room.
    static constexpr std::size_t most_sent_at_once = 2 * burst_size;

    TransmitBacklog() = default;
    TransmitBacklog(const TransmitBacklog&) = delete;
    TransmitBacklog& operator=(const TransmitBacklog&) = delete;
    ~TransmitBacklog() { clear(); }

    std::size_t size() const { return size_; }
    bool empty() const { return size_ == 0; }
    /// Returns whether frames wait, or the queue has refused one lately.
    bool is_congested(Time now) const { return size_ != 0 || now < congested_until_; }

    /// A congested queue's frames are shown to this before they are offered. It is not enough to
    /// look at the refused ones, since lower-effort frames may always happen to come first.
    void look_for_lower_effort(Frames frames, Time now);
    /// Keeps up to `room` of the frames that found no place in the queue, and returns how many. It
    /// frees the others, and counts them as drops.
    std::size_t take_refused(Frames frames, std::size_t room, Time now, Counters& counters);

    /// Offers the frames, oldest first, and returns how many were taken. `offer` works like
    /// Device::transmit.
    template <typename Offer>
    std::size_t send(Offer offer) {
        std::size_t sent = 0;
        while (size_ != 0 && sent < most_sent_at_once) {
            const std::size_t count =
                std::min({size_, capacity - first_, burst_size, most_sent_at_once - sent});
            const std::size_t taken = offer(Frames(&frames_[first_], count));
            forget(taken);
            sent += taken;
            if (taken < count) break;
        }
        return sent;
    }

    /// These two return how many frames they freed.
    std::size_t drop_stale(Time now) { return drop_older_than(now - longest_wait); }
    std::size_t clear() { return drop_older_than(never); }

private:
    std::size_t drop_older_than(Time limit);
    void forget(std::size_t count) {
        first_ = (first_ + count) % capacity;
        size_ -= count;
    }

    Time congested_until_ = Time::min();
    Time has_lower_effort_until_ = Time::min();
    /// The two arrays are rings, in which `size_` places are in use from `first_` on.
    std::size_t first_ = 0;
    std::size_t size_ = 0;
    std::array<rte_mbuf*, capacity> frames_{};
    std::array<Time, capacity> arrivals_{};
};

}  // namespace pcycle
