// Turns what a router's echoes show into events. False suspicions may come many times a second, so
// they are summed up, and only the others are reported one by one. The control thread calls it.
#pragma once

#include "control/events/event_log.hpp"
#include "control/file/port_changes.hpp"
#include "control/file/running_config.hpp"
#include "control/rib/rib.hpp"
#include "dataplane/common/rate_limit.hpp"
#include "dataplane/liveness/echo_session.hpp"

namespace pcycle {

class EchoReporter {
public:
    explicit EchoReporter(EventLog& event_log) : event_log_(event_log) {}

    void reconfigure(const PortChanges& changes) {
        for (const AdjacencyId id : changes.ended) links_.erase(id);
    }

    void serve(const RunningConfig& running, const Rib& rib, const AdjacencyStates& states,
               AdjacencyId id, const EchoStatus& status, Time now);

private:
    struct Link {
        /// Events have accounted for this many suspicions so far.
        std::uint64_t suspicions = 0;
        std::uint64_t false_suspicions = 0;
        /// This is true from the event that calls the port suspect until the suspicion ends.
        bool is_announced = false;
        bool has_advised = false;
        Time suspect_since = never;
        RateLimit announcements{std::chrono::seconds(1), 20};
        RateLimit summaries{std::chrono::minutes(1), 1};
    };

    void report_suspicion(const RunningConfig& running, const Rib& rib,
                          const AdjacencyStates& states, AdjacencyId id, const EchoStatus& status,
                          Time now);
    void advise(const RunningConfig& running, const Peer& peer, Link& link,
                const EchoStatus& status, Time now);

    EventLog& event_log_;
    std::map<AdjacencyId, Link> links_;
};

}  // namespace pcycle
