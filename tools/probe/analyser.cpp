#include "tools/probe/analyser.hpp"

#include <utility>

namespace pcycle::probe {

Analyser::Analyser(Time start, Duration quiet, std::size_t window)
    : quiet_(quiet), window_(window), next_of_flow_(UINT16_MAX + 1), last_arrival_(start) {}

void Analyser::record(const Stamp& stamp, Time arrival) {
    if (std::exchange(joins_midway_, false)) settled_ = next_ = stamp.sequence;
    // The packet carries the low half of its number; the number meant is the nearest.
    const auto ahead =
        static_cast<std::int32_t>(stamp.sequence - static_cast<std::uint32_t>(next_));
    if (ahead < 0 && static_cast<std::uint64_t>(-std::int64_t{ahead}) > next_ - settled_) {
        ++findings_.too_late;
        return;
    }
    const std::uint64_t sequence = next_ + static_cast<std::uint64_t>(std::int64_t{ahead});
    if (sequence >= settled_ + window_.size()) settle_below(sequence + 1 - window_.size());
    next_ = std::max(next_, sequence + 1);

    Slot& slot = window_[sequence % window_.size()];
    if (++slot.copies > 1) return;
    std::uint64_t& next_of_flow = next_of_flow_[stamp.flow];
    slot.arrival = arrival;
    slot.is_reordered = sequence < next_of_flow;
    next_of_flow = std::max(next_of_flow, sequence + 1);
    flows_ = std::max<std::size_t>(flows_, stamp.flow + 1U);
    ++findings_.received;
    findings_.latency.add(arrival - Time(Duration(stamp.sent)));
}

void Analyser::settle_below(std::uint64_t sequence) {
    for (; settled_ < std::min(sequence, next_); ++settled_)
        settle(std::exchange(window_[settled_ % window_.size()], {}));
    if (settled_ >= sequence) return;
    // None of the rest has been seen.
    settle({});
    disturbance_.lost += sequence - settled_ - 1;
    settled_ = sequence;
}

void Analyser::settle(const Slot& slot) {
    if (slot.copies == 0) {
        if (disturbance_.lost++ == 0) disturbance_.began = last_arrival_;
        since_loss_ = 0;
        return;
    }
    if (since_loss_++ == 0 && disturbance_.lost != 0) {
        last_disturbance_ = disturbance_.ended = slot.arrival;
    } else if (last_disturbance_ != never && slot.arrival - last_disturbance_ > quiet_ &&
               since_loss_ > flows_) {
        close_disturbance();
    }
    if (slot.copies > 1 || slot.is_reordered) {
        disturbance_.duplicated += slot.copies - 1;
        disturbance_.reordered += slot.is_reordered ? 1 : 0;
        last_disturbance_ = slot.arrival;
    }
    last_arrival_ = slot.arrival;
}

void Analyser::close_disturbance() {
    findings_.lost += disturbance_.lost;
    findings_.duplicated += disturbance_.duplicated;
    findings_.reordered += disturbance_.reordered;
    if (disturbance_.lost != 0) findings_.outages.push_back(disturbance_);
    if (disturbance_.lost == 0 && disturbance_.reordered + disturbance_.duplicated != 0)
        ++findings_.lossless_events;
    disturbance_ = {};
    last_disturbance_ = never;
}

const Findings& Analyser::finish(std::optional<std::uint64_t> sent, Time now) {
    settle_below(std::max(next_, sent.value_or(0)));
    // While some flow has not come through since the last loss, the outage may still be on.
    if (disturbance_.lost != 0 && since_loss_ < flows_) {
        disturbance_.is_over = false;
        disturbance_.ended = now;
    }
    close_disturbance();
    return findings_;
}

}  // namespace pcycle::probe
