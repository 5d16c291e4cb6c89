// A worker's part in hitless LSPs: it keeps and resends what it forwards, and orders what ends
// here. Only that worker calls it.
#pragma once

#include <bitset>
#include <deque>

#include "dataplane/common/frame_pool.hpp"
#include "dataplane/forward/pipeline.hpp"
#include "dataplane/hitless/history.hpp"
#include "dataplane/hitless/orderer.hpp"

namespace pcycle {

/// Made by the control thread. Each worker then has its part to itself.
struct HitlessBuffers {
    struct Part {
        Part(std::size_t history_bytes, std::size_t order_bytes)
            : history(history_bytes), orderer(order_bytes) {}
        History history;
        Orderer orderer;
    };

    /// `rate` is in Mbit/s. `detection` is BFD's time, and `tolerance` the longest gap between
    /// polls that it does not take for a stall.
    HitlessBuffers(unsigned workers, double rate, Duration its_margin, Duration detection,
                   Duration its_tolerance);

    /// Control thread, when BFD's timers change. The buffers keep their size.
    void follow_detection(Duration detection) { keep_time = detection * 3 / 2 + margin.load(); }
    /// How long the egress waits for a packet: until a copy that was kept to the last has had time
    /// to be resent.
    Duration patience() const { return 2 * keep_time.load(std::memory_order_relaxed); }

    std::atomic<Duration> margin;
    const Duration tolerance;
    std::atomic<Duration> keep_time;
    std::deque<Part> parts;
};

class Hitless {
public:
    Hitless(unsigned worker, const FramePool& pool, Counters& counters)
        : worker_(worker), pool_(pool), counters_(counters) {}

    /// Before each poll. Returns whether the router has hitless LSPs.
    bool advance(const std::shared_ptr<HitlessBuffers>& buffers, Time now) {
        if (!buffers) [[likely]]
            return false;
        advance_clock(*buffers, now);
        return true;
    }

    bool owns(const LspState& lsp) const { return lsp.worker == worker_; }
    void keep(ByteView labelled, std::uint32_t way) {
        part_->history.keep(labelled, way, running_time_, counters_.hitless);
    }
    Turn order(LspState& lsp, std::uint32_t number, PortId port, ByteView packet) {
        return part_->orderer.order(lsp, number, port, packet, running_time_, patience_, counters_);
    }

    struct Progress {
        std::size_t frames = 0;
        /// More packets are being held than released: it is to be called again at once.
        bool is_behind = false;
    };
    /// After each poll: resends and releases what is due, as one burst of the pipeline.
    Progress serve(const Pipeline& pipeline);

private:
    void advance_clock(HitlessBuffers& buffers, Time now);
    void follow_changes(const Pipeline& pipeline);
    std::size_t resend(const Pipeline& pipeline);
    std::size_t release(const Pipeline& pipeline);
    rte_mbuf* frame_of(EtherType type, ByteView packet) const;

    unsigned worker_;
    const FramePool& pool_;
    Counters& counters_;
    HitlessBuffers::Part* part_ = nullptr;

    /// Leaves out the worker's stalls, as BFD does: a failure is noticed that much later.
    Duration running_time_{};
    Time last_poll_ = never;
    Duration patience_{};
    Duration margin_{};
    std::uint64_t tables_seen_ = 0;
    std::array<std::uint32_t, limits::ports> states_seen_{};
    /// The ports that have been suspect during the present review. Traffic may return to one
    /// before the review reaches the packets that it lost.
    std::bitset<limits::ports> suspected_;
    /// Of the packets that the orderer has taken, how many a release has made up for.
    std::uint64_t matched_ = 0;
};

}  // namespace pcycle
