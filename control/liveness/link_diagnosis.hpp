// Tells the operator why a link to a router does not come up. Each cause is logged once, until the
// link has worked again. The control thread calls it.
#pragma once

#include <set>

#include "control/events/event_log.hpp"
#include "control/file/port_changes.hpp"
#include "dataplane/liveness/bfd_monitor.hpp"

namespace pcycle {

class LinkDiagnosis {
public:
    /// A neighbour is given this long to start before its silence is reported.
    static constexpr Duration grace_time = std::chrono::seconds(10);

    explicit LinkDiagnosis(EventLog& event_log) : event_log_(event_log) {}

    void reconfigure(const PortChanges& changes) {
        for (const AdjacencyId id : changes.ended) links_.erase(id);
    }

    /// This is called about once a second for each peer that runs BFD.
    void examine_session(const RunningConfig& running, AdjacencyState state,
                         const bfd::Report& report, const bfd::SessionCounters& counters, Time now);
    /// Warns that a notice from the port's peer was refused, at most once in ten minutes.
    void note_refused_notice(const RunningConfig& running, AdjacencyId id, Time now);

private:
    struct Link {
        std::array<std::uint64_t, bfd::refusal_names.size()> refused{};
        Time down_since = never;
        std::set<std::string> logged;
        Time next_notice_warning = Time::min();
    };

    void log(const RunningConfig& running, AdjacencyId id, std::string_view symptom,
             const std::string& cause, Time now);

    EventLog& event_log_;
    std::map<AdjacencyId, Link> links_;
};

}  // namespace pcycle
