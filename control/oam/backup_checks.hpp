// Sends an LSP ping along each path of each bypass in turn, so that a broken one is found before a
// failure needs it. The operator is shown the results, and a mere suspicion moves no traffic onto a
// broken bypass. The control thread calls it.
#pragma once

#include "control/oam/pinger.hpp"
#include "control/recovery/flooding.hpp"

namespace pcycle {

class BackupChecks {
public:
    /// A path is broken after this many probes in a row have failed.
    static constexpr unsigned max_misses = 3;

    /// `unanswered` is for a path whose far end has never answered, and may be unable to.
    enum class State : std::uint8_t { untested, ok, broken, unanswered };
    static constexpr auto state_names =
        std::to_array<std::string_view>({"untested", "ok", "broken", "unanswered"});

    struct Check {
        State state = State::untested;
        /// This says why the last probe failed.
        std::string fault{};
        std::optional<Duration> round_trip{};
        unsigned misses = 0;
        bool has_answered = false;
        /// A probe is sent under this label stack, which is empty for a path that cannot be probed.
        Bytes labels{};
        std::optional<IpAddress> far_end{};
    };

    /// Each path is probed once in `interval`, or never if that is 0.
    BackupChecks(Pinger& pinger, EventLog& event_log, Duration interval);

    /// Paths that stay as they were keep their state.
    void reconfigure(const RunningConfig& running);
    void serve(const RunningConfig& running, const AdjacencyStates& states,
               const std::vector<Health>& health, Time now);

    /// Returns one check for each path of the bypass, or none if the router has no such bypass.
    std::span<const Check> of(const std::string& bypass) const;
    bool is_broken(const Bypass& bypass) const;
    /// Returns the positions of the broken bypasses in the router file's list.
    const std::set<std::uint32_t>& broken() const { return broken_; }

private:
    struct Place {
        std::size_t bypass = 0;
        std::size_t path = 0;
    };
    struct Probe {
        Place place;
        std::shared_ptr<const Pinger::Ping> ping;
    };

    void conclude(const Bypass& bypass, const Probe& probe, Time now);

    Pinger& pinger_;
    EventLog& event_log_;
    Duration interval_;
    std::map<std::string, std::vector<Check>> checks_;
    std::set<std::uint32_t> broken_;
    std::vector<Place> places_;
    std::size_t turn_ = 0;
    Time next_probe_ = never;
    std::deque<Probe> probes_;
};

constexpr std::string_view name_of(BackupChecks::State state) {
    return BackupChecks::state_names[static_cast<std::size_t>(state)];
}

/// Returns the worst health that the router knows of among a path's first port and its links.
Health health_of(const RouterConfig& config, const BypassPath& path, const AdjacencyStates& states,
                 const std::vector<Health>& health);

}  // namespace pcycle
