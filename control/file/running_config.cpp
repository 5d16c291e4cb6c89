#include "control/file/running_config.hpp"

#include <set>

#include "control/file/file_warnings.hpp"
#include "dataplane/forward/choose_next_hop.hpp"

namespace pcycle {

RunningConfig::RunningConfig(RouterConfig its_config, LspRuntime its_runtime)
    : config(std::move(its_config)),
      runtime(std::move(its_runtime)),
      topology(config),
      rerouter(config, topology, install(config, runtime)),
      warnings(warnings_about(config)) {
    for (const LabelEntry& entry : config.labels) {
        if (entry.next.port) ++count_of(entry.next).labels;
    }
    std::set<Host> gateways;
    for (const Route& route : config.routes) {
        ++count_of(route.next).routes;
        if (route.next.via) gateways.insert({*route.next.port, *route.next.via});
    }
    gateways_.assign(gateways.begin(), gateways.end());
    for (std::size_t i = 0; i < rerouter.lsp_groups().size(); ++i)
        count_of(*rerouter.lsp_groups()[i].next).decision = i;
}

EntryCount& RunningConfig::count_of(const NextHopConfig& next) {
    return entry_counts_.try_emplace({*next.port, next.bypass, next.lsp}, EntryCount{&next})
        .first->second;
}

const Decision* RunningConfig::decision_on(const NextHopConfig& next) const {
    if (!next.lsp || !next.port) return nullptr;
    const std::optional<std::size_t> position =
        entry_counts_.at({*next.port, next.bypass, next.lsp}).decision;
    return position ? &rerouter.decisions()[*position] : nullptr;
}

std::vector<NextHop> RunningConfig::backups_of(const NextHopConfig& next,
                                               const Decision* decision) const {
    if (decision != nullptr && decision->backup.route)
        return {{.port = *topology.port_of(link_of(decision->backup.route->path.front()))}};
    if (!next.bypass) return {};
    std::vector<NextHop> backups;
    const std::vector<BypassPath>& paths = config.bypasses[*next.bypass].paths;
    for (std::size_t i = 0; i < paths.size(); ++i) {
        if (decision == nullptr || (decision->backup.paths >> i & 1) != 0)
            backups.push_back({.port = paths[i].port, .weight = 1});
    }
    return backups;
}

EntryStatus RunningConfig::status_of(const NextHopConfig& next,
                                     const AdjacencyStates& states) const {
    if (!next.port) return {};
    const Decision* decision = decision_on(next);
    if (decision != nullptr && !decision->is_working)
        return {decision->backup ? Active::backup : Active::none};
    if (decision != nullptr && !decision->is_protected) return {Active::working};

    const std::vector<NextHop> backups = backups_of(next, decision);
    const NextHop working{*next.port};
    const AdjacencyState state = states[working.port];
    const bool stays = state.is_up() || (state.without_suspicion().is_up() &&
                                         rerouter.doubts_backup(next.bypass, decision));
    Split split;
    const auto first = [](std::uint32_t /*range*/) { return 0U; };
    const NextHop* next_hop =
        stays ? &working : choose_repair(working, backups, states, first, split);
    if (next_hop != &working) return {next_hop == nullptr ? Active::none : Active::backup};
    constexpr std::uint32_t unfit = AdjacencyState::reasons & ~AdjacencyState::damped;
    return {Active::working, choose_backup(backups, states, unfit, first, split) != nullptr};
}

}  // namespace pcycle
