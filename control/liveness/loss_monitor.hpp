// Works out which share of its echoes each link loses, reports a link that loses some, and drains
// one that loses more than the operator allows. An echo crosses the link in both directions, so the
// share is that of both together. The control thread calls it.
#pragma once

#include <deque>

#include "control/events/event_log.hpp"
#include "control/file/port_changes.hpp"
#include "dataplane/fib/adjacency_states.hpp"
#include "dataplane/liveness/echo_session.hpp"

namespace pcycle {

class LossMonitor {
public:
    LossMonitor(AdjacencyStates& states, EventLog& event_log)
        : states_(states), event_log_(event_log) {}

    void reconfigure(const PortChanges& changes) {
        for (const AdjacencyId id : changes.ended) links_.erase(id);
    }

    /// This is called once a second for each peer. Returns whether it has just drained the port.
    bool examine(const RunningConfig& running, AdjacencyId id, const EchoStatus& status,
                 LossLimit limit, Time now);
    /// Returns the share of echoes that is lost, or nothing while none come back.
    std::optional<double> loss(AdjacencyId id) const {
        return links_.contains(id) ? links_.at(id).loss : std::nullopt;
    }

private:
    struct Counts {
        std::uint64_t returned = 0;
        std::uint64_t lost = 0;
        std::uint64_t gaps = 0;
    };
    struct Link {
        /// These are the totals at each of the last seconds, the latest first.
        std::deque<Counts> totals;
        std::optional<double> loss;
        bool is_reported = false;
        Time last_lossy{};
    };

    static Counts recent_counts(const Link& link);
    void report(const RunningConfig& running, AdjacencyId id, Link& link, bool is_lossy, Time now);

    AdjacencyStates& states_;
    EventLog& event_log_;
    std::map<AdjacencyId, Link> links_;
};

}  // namespace pcycle
