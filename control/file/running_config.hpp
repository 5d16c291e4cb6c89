// A router file, and all that the control thread derives from it. Any thread may build one. Once a
// router runs it, only the control thread may change it.
#pragma once

#include "config/io/json_text.hpp"
#include "config/router/entry_reader.hpp"
#include "config/router/peers.hpp"
#include "control/recovery/rerouter.hpp"
#include "control/rib/entry_text.hpp"
#include "dataplane/fib/adjacency_states.hpp"

namespace pcycle {

/// This says which way an entry's packets go. With `none` they are dropped, and with `local` the
/// entry names no port.
enum class Active : std::uint8_t { working, backup, none, local };
inline constexpr auto active_names =
    std::to_array<std::string_view>({"working", "backup", "none", "local"});
constexpr std::string_view name_of(Active active) {
    return active_names[static_cast<std::size_t>(active)];
}

struct EntryStatus {
    Active active = Active::local;
    /// This says whether a failure of the working next hop would be repaired.
    bool is_protected = false;
};

class RunningConfig {
public:
    RunningConfig(RouterConfig its_config, LspRuntime its_runtime);
    RunningConfig(const RunningConfig&) = delete;
    RunningConfig& operator=(const RunningConfig&) = delete;

    /// These go by the rerouter's decision, or else by the rule that workers follow. A bypass that
    /// probes have found broken does not count as protection.
    EntryStatus status_of(const NextHopConfig& next, const AdjacencyStates& states) const;
    EntryStatus status_of(const GroupConfig& group, const GroupLookup& groups,
                          const AdjacencyStates& states) const;

    /// Returns "port east", or "peer 198.19.1.2 on port ix", for messages.
    std::string describe(AdjacencyId id) const;
    /// Returns the key "port", and on a shared segment also "peer", for events and listings.
    JsonObject identify(AdjacencyId id) const;
    /// Returns the peers that a port has: none, one, or several on a shared segment.
    std::vector<const Peer*> peers_on(PortId port) const;

    const LspRuntime runtime;
    const std::vector<std::string> warnings;
    /// These are the file's labels and routes, in the file's order.
    const EntryList entries;
    /// This is the rest of the file. Its own lists of labels and routes are empty.
    const RouterConfig config;
    const Peers peers;
    /// This lists the adjacency of each port, and then those of the peers on shared segments.
    const std::vector<AdjacencyId> adjacencies;
    const EntryList connected;
    /// This reads further entries against the file's ports and bypasses.
    const EntryReader entry_reader;
    const Topology topology;
    Rerouter rerouter;

private:
    /// Only the adjacencies and weights of these next hops are set.
    std::vector<NextHop> backups_of(const NextHopConfig& next, const Decision* decision) const;
};

}  // namespace pcycle
