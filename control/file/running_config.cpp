#include "control/file/running_config.hpp"

#include "control/file/file_warnings.hpp"
#include "dataplane/forward/choose_next_hop.hpp"

namespace pcycle {
namespace {

RouterConfig without_entries(RouterConfig config) {
    config.labels = std::vector<LabelEntry>();
    config.routes = std::vector<Route>();
    return config;
}

std::vector<AdjacencyId> all_adjacencies(const RouterConfig& config) {
    std::vector<AdjacencyId> ids;
    for (const PortId port : config.port_ids())
        std::ranges::copy(adjacencies_of(config, port), std::back_inserter(ids));
    std::ranges::sort(ids);
    return ids;
}

}  // namespace

RunningConfig::RunningConfig(RouterConfig its_config, LspRuntime its_runtime)
    : runtime(std::move(its_runtime)),
      warnings(warnings_about(its_config)),
      entries(compact_entries(Source::file, its_config, its_config.labels, its_config.routes,
                              *runtime.lsps)),
      config(without_entries(std::move(its_config))),
      peers(peers_of(config)),
      adjacencies(all_adjacencies(config)),
      connected(connected_entries(config, entries)),
      entry_reader(config),
      topology(config),
      rerouter(config, topology, *entries.groups) {}

std::string RunningConfig::describe(AdjacencyId id) const {
    if (index(id) < limits::ports) return "port " + config.ports[index(id)].name;
    const Peer& peer = peers.at(id);
    return fmt::format("peer {} on {}", to_string(peer.address), describe(peer.port));
}

JsonObject RunningConfig::identify(AdjacencyId id) const {
    if (index(id) < limits::ports) return JsonObject().add("port", config.ports[index(id)].name);
    const Peer& peer = peers.at(id);
    return identify(peer.port).add("peer", to_string(peer.address));
}

std::vector<const Peer*> RunningConfig::peers_on(PortId port) const {
    std::vector<const Peer*> found;
    for (const AdjacencyId id : adjacencies_of(config, port)) {
        if (const auto peer = peers.find(id); peer != peers.end()) found.push_back(&peer->second);
    }
    return found;
}

std::vector<NextHop> RunningConfig::backups_of(const NextHopConfig& next,
                                               const Decision* decision) const {
    if (decision != nullptr && decision->backup.route)
        return {{.adjacency = *topology.port_of(link_of(decision->backup.route->path.front()))}};
    if (!next.bypass) return {};
    std::vector<NextHop> backups;
    const std::vector<BypassPath>& paths = config.bypasses[*next.bypass].paths;
    for (std::size_t i = 0; i < paths.size(); ++i) {
        if (decision == nullptr || (decision->backup.paths >> i & 1) != 0)
            backups.push_back({.adjacency = config.adjacency_of(paths[i]), .weight = 1});
    }
    return backups;
}

EntryStatus RunningConfig::status_of(const NextHopConfig& next,
                                     const AdjacencyStates& states) const {
    if (!next.port) return {};
    const Decision* decision = rerouter.decision_on(next);
    if (decision != nullptr && !decision->is_working)
        return {decision->backup ? Active::backup : Active::none};
    if (decision != nullptr && !decision->is_protected) return {Active::working};

    const std::vector<NextHop> backups = backups_of(next, decision);
    const NextHop working{config.adjacency_of(next)};
    const AdjacencyState state = states[working.adjacency];
    const bool stays = state.is_up() || (state.without_suspicion().is_up() &&
                                         rerouter.is_backup_unreliable(next.bypass, decision));
    Split split;
    const auto first = [](std::uint32_t /*range*/) { return 0U; };
    const NextHop* chosen =
        stays ? &working : choose_repair(working, backups, states, first, split);
    if (chosen != &working) return {chosen == nullptr ? Active::none : Active::backup};

    const bool is_rerouted = decision != nullptr && decision->backup.route;
    if (!is_rerouted && next.bypass && rerouter.is_broken(*next.bypass)) return {Active::working};
    constexpr std::uint32_t unfit = AdjacencyState::reasons & ~AdjacencyState::damped;
    return {Active::working, choose_backup(backups, states, unfit, first, split) != nullptr};
}

EntryStatus RunningConfig::status_of(const GroupConfig& group, const GroupLookup& groups,
                                     const AdjacencyStates& states) const {
    if (group.operation == Operation::blackhole || group.operation == Operation::unreachable ||
        (!group.port.empty() && !group.next.port))
        return {Active::none};
    if (group.members.empty()) return status_of(group.next, states);

    // The members of a multipath group stand in for each other, unless they share an adjacency.
    EntryStatus best{Active::none};
    std::set<AdjacencyId> usable;
    bool are_all_protected = true;
    for (const GroupMember& member : rerouter.members_in_use(group, groups)) {
        const GroupConfig& own = groups(member.entry.group());
        const EntryStatus status = status_of(own, groups, states);
        best.active = std::min(best.active, status.active);
        if (status.active != Active::none) usable.insert(config.adjacency_of(own.next));
        are_all_protected =
            are_all_protected && (status.active != Active::working || status.is_protected);
    }
    best.is_protected = best.active == Active::working && (are_all_protected || usable.size() > 1);
    return best;
}

}  // namespace pcycle
