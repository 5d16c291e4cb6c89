// The slow half of port state: carrier, the wait to restore, and telling the operator.
// Control thread.
#pragma once

#include <map>
#include <vector>

#include "config/values/duration.hpp"
#include "control/file/port_changes.hpp"
#include "dataplane/fib/adjacency_states.hpp"

namespace pcycle {

class RestoreTimers {
public:
    /// However often a port flaps, it waits no longer than this many times the usual.
    static constexpr std::uint32_t max_multiple = 8;

    RestoreTimers(AdjacencyStates& states, Duration wait_to_restore)
        : states_(states), wait_to_restore_(wait_to_restore) {}

    void reconfigure(const PortChanges& changes);

    /// Carrier can take a port down, but never up: BFD has its own say. Returns whether it came
    /// back.
    bool note_carrier(AdjacencyId id, bool has_carrier);
    /// Restores the ports that have been well for long enough.
    void serve(Time now);

    /// When a port that is only waiting will take traffic again.
    Time restore_time(AdjacencyId id) const;

private:
    struct History {
        std::uint32_t failures = 0;
        /// Failures since the port was last steady.
        std::uint32_t recent = 0;
        Time well_since = never;
        bool has_had_carrier = false;
    };

    Duration wait_after(std::uint32_t failures) const;

    AdjacencyStates& states_;
    Duration wait_to_restore_;
    std::map<AdjacencyId, History> histories_;
};

/// "up", "reserve" or "dead". Suspicion does not show in this, or in the reasons.
std::string_view name_of(AdjacencyState state);
/// How sure the router is of the link: "alive", "suspect" or "dead".
std::string_view tier_of(AdjacencyState state);
std::vector<std::string_view> reasons_of(AdjacencyState state);

}  // namespace pcycle
