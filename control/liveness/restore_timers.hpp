// Records each port's carrier, runs the wait-to-restore timers that return a recovered port to use,
// and names port states for the operator. The control thread calls it.
#pragma once

#include <map>
#include <vector>

#include "config/values/duration.hpp"
#include "control/file/port_changes.hpp"
#include "dataplane/fib/adjacency_states.hpp"

namespace pcycle {

class RestoreTimers {
public:
    /// However often a port flaps, it waits no longer than this many times the configured wait.
    static constexpr std::uint32_t max_multiple = 8;

    RestoreTimers(AdjacencyStates& states, Duration wait_to_restore)
        : states_(states), wait_to_restore_(wait_to_restore) {}

    void reconfigure(const PortChanges& changes);

    /// Loss of carrier takes a port down, but carrier alone never brings it up, since BFD must
    /// agree. Returns whether the carrier has just come back.
    bool note_carrier(AdjacencyId id, bool has_carrier);
    /// Restores the ports that have been healthy for long enough.
    void serve(Time now);

    /// Returns when a port that is only waiting to restore will take traffic again.
    Time restore_time(AdjacencyId id) const;

private:
    struct History {
        std::uint32_t failures = 0;
        /// This counts the failures since the port was last stable.
        std::uint32_t recent = 0;
        Time healthy_since = never;
        bool has_had_carrier = false;
    };

    Duration wait_after(std::uint32_t failures) const;

    AdjacencyStates& states_;
    Duration wait_to_restore_;
    std::map<AdjacencyId, History> histories_;
};

/// Returns "up", "reserve" or "dead". Suspicion does not show in this, or in `reasons_of`.
std::string_view name_of(AdjacencyState state);
/// Returns how sure the router is of the link: "alive", "suspect" or "dead".
std::string_view tier_of(AdjacencyState state);
std::vector<std::string_view> reasons_of(AdjacencyState state);

}  // namespace pcycle
