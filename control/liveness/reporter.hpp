// Turns what happens to a router's ports, sessions and links into events. The control thread calls
// it.
#pragma once

#include "control/events/event_log.hpp"
#include "control/file/port_changes.hpp"
#include "control/file/running_config.hpp"
#include "control/rib/rib.hpp"
#include "dataplane/common/rate_limit.hpp"
#include "dataplane/liveness/bfd_monitor.hpp"

namespace pcycle {

/// This counts what became of the entries whose working next hop uses a given adjacency.
struct FailureImpact {
    FailureImpact(const RunningConfig& running, const Rib& rib, const AdjacencyStates& states,
                  AdjacencyId id);

    struct Count {
        std::size_t labels = 0;
        std::size_t routes = 0;

        JsonObject json() const { return JsonObject().add("labels", labels).add("routes", routes); }
        std::string text() const;
    };
    /// These entries have moved onto a backup.
    Count moved;
    /// These entries have no backup: they still take the port, or are dropped if it is dead.
    Count left;
    /// These are the planned bypasses that took some of the entries.
    std::vector<std::string> bypasses;

    JsonObject json() const;
    std::string text() const;
};

class Reporter {
public:
    explicit Reporter(EventLog& event_log) : event_log_(event_log) {}

    /// `has_new_map` says that the links have other numbers from now on.
    void reconfigure(const PortChanges& changes, bool has_new_map);

    void note_session(const RunningConfig& running, const bfd::Report& before,
                      const bfd::Report& report, Time now);
    /// Notes that the adjacency has gone out of use. `silence` is how long it took to notice, if
    /// that is known.
    void note_failure(AdjacencyId id, std::string_view cause, Time time,
                      std::optional<Duration> silence = {});
    /// Notes why the port's device is out of use. The text is empty if it is not.
    void note_device_fault(PortId port, std::string_view fault) {
        records_.at(port).device_fault = fault;
    }

    /// This is called once the router has rerouted, so that an event can say where the traffic
    /// went.
    void serve(const RunningConfig& running, const Rib& rib, const AdjacencyStates& states,
               const std::vector<Health>& health, Time now);
    void report_rerouting(const RunningConfig& running, Time now);
    void report_stalls(const bfd::Stalls& stalls, Time now);

private:
    struct Failure {
        AdjacencyId adjacency;
        std::string_view cause;
        Time time;
        std::optional<Duration> silence;
    };
    struct Record {
        AdjacencyState reported{AdjacencyState::reasons};
        /// This says whether the adjacency has been up since its last repair, so that a second
        /// cause of the same failure is not reported as a second repair.
        bool was_in_use = false;
        std::string_view device_fault{};
        std::string_view reported_fault{};
    };

    void report_repair(const RunningConfig& running, const Rib& rib, const AdjacencyStates& states,
                       const Failure& failure);
    void report_state(const RunningConfig& running, AdjacencyId id, AdjacencyState before,
                      Time now);

    EventLog& event_log_;
    std::map<AdjacencyId, Record> records_;
    std::vector<Failure> failures_;
    std::vector<Health> health_;
    std::size_t rerouted_ = 0;
    std::uint64_t stalls_ = 0;
    RateLimit stall_messages_{std::chrono::seconds(10), 1};
};

}  // namespace pcycle
