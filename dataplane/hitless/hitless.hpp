// Holds one worker's buffers for hitless LSPs. The pipeline stores a copy of each packet that it
// forwards here, and passes the packets that end at this router through the reorder buffer. Only
// that worker calls it.
#pragma once

#include <deque>

#include "dataplane/hitless/reorder_buffer.hpp"
#include "dataplane/hitless/retransmit_buffer.hpp"

namespace pcycle {

/// The control thread makes the buffers of all the workers. Each worker then has its part to
/// itself.
struct HitlessBuffers {
    struct Part {
        Part(std::size_t retransmit_bytes, std::size_t reorder_bytes)
            : retransmit_buffer(retransmit_bytes), reorder_buffer(reorder_bytes) {}
        RetransmitBuffer retransmit_buffer;
        ReorderBuffer reorder_buffer;
    };

    /// `rate` is in Mbit/s, and `detection` is BFD's detection time. `its_tolerance` is the longest
    /// gap between polls that BFD does not take for a stall.
    HitlessBuffers(unsigned workers, double rate, Duration its_margin, Duration detection,
                   Duration its_tolerance);

    /// The control thread calls this when BFD's timers change. The buffers keep their size.
    void follow_detection(Duration detection) {
        retention_time = detection * 3 / 2 + margin.load();
    }
    /// Returns how long the egress waits for a missing packet. That is long enough for a copy to be
    /// kept for the whole retention time and then be resent.
    Duration reorder_timeout() const { return 2 * retention_time.load(std::memory_order_relaxed); }

    std::atomic<Duration> margin;
    const Duration tolerance;
    std::atomic<Duration> retention_time;
    std::deque<Part> parts;
};

class Hitless {
public:
    Hitless(unsigned worker, Counters& counters) : worker_(worker), counters_(counters) {}

    /// Advances the clock before each poll, and returns whether the router has hitless LSPs.
    bool advance(const std::shared_ptr<HitlessBuffers>& buffers, Time now) {
        if (!buffers) [[likely]]
            return false;
        advance_clock(*buffers, now);
        return true;
    }

    bool owns(const LspState& lsp) const { return lsp.worker == worker_; }
    void store_copy(ByteView labelled, std::uint32_t path_id) {
        part_->retransmit_buffer.store_copy(labelled, path_id, running_time_, counters_.hitless);
    }
    ReorderVerdict order(LspState& lsp, std::uint32_t number, PortId port, ByteView packet) {
        return part_->reorder_buffer.order(lsp, number, port, packet, running_time_,
                                           reorder_timeout_, counters_);
    }

    /// These are valid once `advance` has returned true.
    HitlessBuffers::Part& buffers() const { return *part_; }
    Time last_poll() const { return last_poll_; }
    Duration running_time() const { return running_time_; }
    Duration reorder_timeout() const { return reorder_timeout_; }
    Duration margin() const { return margin_; }

private:
    void advance_clock(HitlessBuffers& buffers, Time now);

    unsigned worker_;

    Counters& counters_;
    HitlessBuffers::Part* part_ = nullptr;

    /// This clock leaves out the worker's stalls, as BFD does, since a stall delays the detection
    /// of a failure by as much.
    Duration running_time_{};
    Time last_poll_ = never;
    Duration reorder_timeout_{};
    Duration margin_{};
};

}  // namespace pcycle
