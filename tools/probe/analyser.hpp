// Finds outages, duplicates and reordering in the probe packets that arrive. Free of I/O.
//
// A packet counts as lost only once a whole window of later ones has been seen, or the run is
// over, so one that a detour merely delayed is reordered and not lost.
#pragma once

#include "tools/probe/percentiles.hpp"
#include "tools/probe/stamp.hpp"

namespace pcycle::probe {

struct Outage {
    /// The arrivals of the packet numbered before the first one lost, and after the last.
    Time began{};
    Time ended{};
    /// False if the run ended in it.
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
    /// Packets that came after a later one of their flow (RFC 4737).
    std::uint64_t reordered = 0;
    /// Packets that came after they had been counted as lost.
    std::uint64_t too_late = 0;
    std::vector<Outage> outages;
    /// The times that packets were reordered or duplicated and none was lost, as by a false
    /// suspicion.
    std::uint64_t lossless_events = 0;
    Histogram latency;
};

class Analyser {
public:
    /// Losses belong to one outage unless `quiet` passes between them with none. Duplicates and
    /// reordering count for an outage that they are as near to.
    Analyser(Time start, Duration quiet, std::size_t window = std::size_t{1} << 16);

    /// For a sink that starts after its source: what came before the first packet is not lost.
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
    /// One more than the highest number seen: in all, and by flow.
    std::uint64_t next_ = 0;
    std::vector<std::uint64_t> next_of_flow_;
    std::uint64_t settled_ = 0;

    Time last_arrival_;
    /// The trouble so far, and when the last of it was seen; `never` if there is none.
    Outage disturbance_;
    Time last_trouble_ = never;
    /// How many packets have come since the last one lost.
    std::uint64_t since_loss_ = 0;
    std::size_t flows_ = 1;
    Findings findings_;
};

}  // namespace pcycle::probe
