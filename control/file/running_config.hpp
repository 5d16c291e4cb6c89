// A router file, and all that the control thread derives from it. Any thread may build one; once a
// router has adopted it, it is the control thread's.
#pragma once

#include <map>

#include "control/recovery/rerouter.hpp"
#include "dataplane/fib/adjacency_states.hpp"

namespace pcycle {

/// Which way an entry's packets go.
enum class Active : std::uint8_t { working, backup, none, local };
inline constexpr auto active_names =
    std::to_array<std::string_view>({"working", "backup", "none", "local"});
constexpr std::string_view name_of(Active active) {
    return active_names[static_cast<std::size_t>(active)];
}

struct EntryStatus {
    Active active = Active::local;
    /// Whether a cut of the working port would be repaired.
    bool is_protected = false;
};

/// The entries that share a port, a bypass and an LSP, and so fare alike.
struct EntryCount {
    /// Of one of them.
    const NextHopConfig* next = nullptr;
    std::size_t labels = 0;
    std::size_t routes = 0;
    /// A position in the rerouter's decisions.
    std::optional<std::size_t> decision{};
};

class RunningConfig {
public:
    RunningConfig(RouterConfig its_config, LspRuntime its_runtime);
    RunningConfig(const RunningConfig&) = delete;
    RunningConfig& operator=(const RunningConfig&) = delete;

    using CountKey = std::tuple<PortId, std::optional<std::uint32_t>, std::optional<std::uint32_t>>;
    /// By port, bypass and LSP.
    const std::map<CountKey, EntryCount>& entry_counts() const { return entry_counts_; }
    const std::vector<Host>& gateways() const { return gateways_; }

    /// By the rerouter's decision, or else by the workers' own rule.
    EntryStatus status_of(const NextHopConfig& next, const AdjacencyStates& states) const;
    /// Null for an entry that is never rerouted.
    const Decision* decision_on(const NextHopConfig& next) const;

    const RouterConfig config;
    const LspRuntime runtime;
    const Topology topology;
    Rerouter rerouter;
    const std::vector<std::string> warnings;

private:
    EntryCount& count_of(const NextHopConfig& next);
    /// Only the legs' ports are set.
    std::vector<NextHop> backups_of(const NextHopConfig& next, const Decision* decision) const;

    std::map<CountKey, EntryCount> entry_counts_;
    std::vector<Host> gateways_;
};

}  // namespace pcycle
