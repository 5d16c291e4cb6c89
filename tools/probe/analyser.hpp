// Finds outages, duplicates and reordering in the probe packets that arrive. It does no I/O.
//
// A packet counts as lost only once a whole window of later ones has been seen, or the run is
// over, so one that a detour merely delayed is reordered and not lost.
#pragma once

#include "tools/probe/percentiles.hpp"
#include "tools/probe/stamp.hpp"

namespace pcycle::probe {

struct Outage {
    /// These are the arrival times of the packets just before the first one lost and after the
    /// last.
    Time began{};
    Time ended{};
    /// This is false if the run ended during the outage.
    bool is_over = true;
    std::uint64_t lost = 0;
    std::uint64_t duplicated = 0;
    std::uint64_t reordered = 0;

    Duration gap() const { return std::max(ended - began, Duration()); }
};

struct Findings {
    std::uint64_t received = 0;
    std::uint64_t lost = 0;
    std::uint64_t duplicated = 0;
    /// Counts the packets that came after a later one of their flow (RFC 4737).
    std::uint64_t reordered = 0;
    /// Counts the packets that came after they had been counted as lost.
    std::uint64_t too_late = 0;
    std::vector<Outage> outages;
    /// Counts the times that packets were reordered or duplicated and none was lost, as happens
    /// after a false suspicion.
    std::uint64_t lossless_events = 0;
    Histogram latency;
};

class Analyser {
public:
    /// Losses belong to one outage unless `quiet` passes between them with none. Duplicates and
    /// reordering within `quiet` of an outage count towards it.
    Analyser(Time start, Duration quiet, std::size_t window = std::size_t{1} << 16);

    /// Ignores what was sent before the first packet to arrive, for a sink that starts after its
    /// source.
    void join_midway() { joins_midway_ = true; }
    void record(const Stamp& stamp, Time arrival);
    /// `sent` is how many packets there were, if that is known.
    const Findings& finish(std::optional<std::uint64_t> sent, Time now);

    std::uint64_t received() const { return findings_.received; }
    bool has_heard(std::size_t flow) const { return next_of_flow_[flow] != 0; }

private:
    struct Slot {
        Time arrival{};
        std::uint32_t copies = 0;
        bool is_reordered = false;
    };

    void settle_below(std::uint64_t sequence);
    void settle(const Slot& slot);
    void close_disturbance();

    Duration quiet_;
    bool joins_midway_ = false;
    std::vector<Slot> window_;
    /// These are one more than the highest sequence number seen, over all flows and in each flow.
    std::uint64_t next_ = 0;
    std::vector<std::uint64_t> next_of_flow_;
    std::uint64_t settled_ = 0;

    Time last_arrival_;
    /// These hold the current run of loss, duplication and reordering, and when it was last seen.
    /// The time is `never` if there is no such run.
    Outage disturbance_;
    Time last_disturbance_ = never;
    /// Counts the packets that have come since the last one lost.
    std::uint64_t since_loss_ = 0;
    std::size_t flows_ = 1;
    Findings findings_;
};

}  // namespace pcycle::probe
