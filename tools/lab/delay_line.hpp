// Delays the frames on a simulated fibre. It holds their bytes and not their buffers, so however
// long it is, it empties no router's pool. Only one thread may use it.
#pragma once

#include <deque>
#include <functional>

#include "config/values/duration.hpp"
#include "dataplane/common/frame.hpp"
#include "dataplane/common/frame_pool.hpp"

namespace pcycle::lab {

/// Decides what becomes of a frame: one copy arrives for each item, that much later than is due.
using Impairment = std::function<std::vector<Duration>(ByteView frame)>;

class DelayLine {
public:
    /// `now` is kept current by the caller. Frames arrive in buffers from `pool`.
    DelayLine(const Time& now, Duration delay, const FramePool& pool, Impairment impairment)
        : now_(now), delay_(delay), pool_(pool), impairment_(std::move(impairment)) {}

    /// Takes all the frames, and frees their buffers.
    void put(Frames frames);
    /// Returns how many frames it put at the front of `space`.
    std::size_t take(Frames space);
    void clear() { flying_.clear(); }

private:
    struct InFlight {
        Time arrival;
        Bytes bytes;
    };

    void launch(ByteView frame, Time arrival);

    const Time& now_;
    Duration delay_;
    const FramePool& pool_;
    Impairment impairment_;
    /// The frames are sorted by their time of arrival.
    std::deque<InFlight> flying_;
};

}  // namespace pcycle::lab
