#include "dataplane/hitless/hitless.hpp"

namespace pcycle {
namespace {

/// Returns the size of a buffer that holds `time` of traffic at `rate` Mbit/s. A record takes
/// little more than the frame did on the wire, with its preamble, CRC and gap.
std::size_t bytes_for(double rate, Duration time) {
    constexpr double overhead = 1.25;
    const double bytes = overhead * rate * 1e6 / 8 * in_seconds(time);
    return static_cast<std::size_t>(std::min<double>(bytes, limits::hitless_buffer_bytes));
}

}  // namespace

HitlessBuffers::HitlessBuffers(unsigned workers, double rate, Duration its_margin,
                               Duration detection, Duration its_tolerance)
    : margin(its_margin), tolerance(its_tolerance) {
    follow_detection(detection);
    // While old copies are being resent, new ones come behind them.
    for (unsigned worker = 0; worker < workers; ++worker)
        parts.emplace_back(bytes_for(rate, retention_time.load() * 3 / 2),
                           bytes_for(rate, reorder_timeout() * 4 / 3));
}

void Hitless::advance_clock(HitlessBuffers& buffers, Time now) {
    running_time_ += std::min(now - std::min(last_poll_, now), buffers.tolerance);
    last_poll_ = now;
    reorder_timeout_ = buffers.reorder_timeout();
    margin_ = buffers.margin.load(std::memory_order_relaxed);
    part_ = &buffers.parts[worker_];
    part_->retransmit_buffer.expire(
        running_time_ - buffers.retention_time.load(std::memory_order_relaxed), running_time_);
}

}  // namespace pcycle
