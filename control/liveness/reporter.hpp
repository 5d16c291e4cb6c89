// Turns what happens to a router's ports, sessions and links into events. Control thread.
#pragma once

#include "control/events/event_log.hpp"
#include "control/file/running_config.hpp"
#include "control/rib/rib.hpp"
#include "dataplane/common/rate_limit.hpp"
#include "dataplane/liveness/bfd_monitor.hpp"

namespace pcycle {

/// What became of the entries whose working port is a certain one.
struct FailureImpact {
    FailureImpact(const RunningConfig& running, const Rib& rib, const AdjacencyStates& states,
                  PortId port);

    struct Count {
        std::size_t labels = 0;
        std::size_t routes = 0;

        JsonObject json() const { return JsonObject().add("labels", labels).add("routes", routes); }
        std::string text() const;
    };
    /// Onto a backup.
    Count moved;
    /// These have none: they still take the port, or are dropped if it is dead.
    Count left;
    /// The planned ones that took some.
    std::vector<std::string> bypasses;

    JsonObject json() const;
    std::string text() const;
};

class Reporter {
public:
    Reporter(EventLog& event_log, std::size_t ports);

    void note_session(const RouterConfig& config, const bfd::Report& before,
                      const bfd::Report& report, Time now);
    /// The port has gone out of use. `silence` is how long it took to notice, if that is known.
    void note_failure(PortId port, std::string_view cause, Time time,
                      std::optional<Duration> silence = {});
    /// Why the port's device is out of use, or "" if it is not.
    void note_device_fault(PortId port, std::string_view fault);
    /// The links have other numbers from now on.
    void note_new_map() { health_.clear(); }

    /// Once the router has rerouted.
    void serve(const RunningConfig& running, const Rib& rib, const AdjacencyStates& states,
               const std::vector<Health>& health, Time now);
    void report_rerouting(const RunningConfig& running, Time now);
    void report_stalls(const bfd::Stalls& stalls, Time now);

private:
    struct Failure {
        PortId port;
        std::string_view cause;
        Time time;
        std::optional<Duration> silence;
    };

    void report_repair(const RunningConfig& running, const Rib& rib, const AdjacencyStates& states,
                       const Failure& failure);
    void report_port(const PortConfig& port, AdjacencyState before, AdjacencyState state,
                     std::string_view device_fault, Time now);

    EventLog& event_log_;
    std::vector<AdjacencyState> states_;
    /// By port: whether it has been up since its last repair. A second cause is no second repair.
    std::vector<bool> was_in_use_;
    /// By port: as noted, and as last reported.
    std::vector<std::string_view> device_faults_;
    std::vector<std::string_view> reported_faults_;
    std::vector<Failure> failures_;
    std::vector<Health> health_;
    std::size_t rerouted_ = 0;
    std::uint64_t stalls_ = 0;
    RateLimit stall_messages_{std::chrono::seconds(10), 1};
};

}  // namespace pcycle
