#include "control/setup.hpp"

#include <set>

#include "control/file_warnings.hpp"
#include "dataplane/forward/choose_leg.hpp"

namespace pcycle {

Setup::Setup(RouterConfig its_config, LastingState its_lasting)
    : config(std::move(its_config)),
      lasting(std::move(its_lasting)),
      topology(config),
      rerouter(config, topology, install(config, lasting)),
      warnings(warnings_about(config)) {
    for (const LabelEntry& entry : config.labels) {
        if (entry.next.port) ++group_of(entry.next).labels;
    }
    std::set<Host> gateways;
    for (const Route& route : config.routes) {
        ++group_of(route.next).routes;
        if (route.via) gateways.insert({*route.next.port, *route.via});
    }
    gateways_.assign(gateways.begin(), gateways.end());
    for (std::size_t i = 0; i < rerouter.steered().size(); ++i)
        group_of(*rerouter.steered()[i].next).decision = i;
}

Group& Setup::group_of(const NextHop& next) {
    return groups_.try_emplace({*next.port, next.bypass, next.lsp}, Group{&next}).first->second;
}

const Decision* Setup::decision_on(const NextHop& next) const {
    if (!next.lsp || !next.port) return nullptr;
    const std::optional<std::size_t> position =
        groups_.at({*next.port, next.bypass, next.lsp}).decision;
    return position ? &rerouter.decisions()[*position] : nullptr;
}

Use Setup::use_of(const NextHop& next, const PortStates& states) const {
    if (!next.port) return {};
    if (const Decision* decision = decision_on(next)) {
        if (decision->is_working) return {Active::working, decision->is_protected};
        return {decision->backup ? Active::backup : Active::none};
    }
    std::vector<Leg> backups;
    if (next.bypass) {
        for (const BypassPath& path : config.bypasses[*next.bypass].paths)
            backups.push_back({.port = path.port, .weight = 1});
    }
    const Leg working{*next.port};
    Split split;
    const auto first = [](std::uint32_t /*range*/) { return 0U; };
    const Leg* leg = states[working.port].is_up()
                         ? &working
                         : choose_repair(working, backups, states, first, split);
    if (leg != &working) return {leg == nullptr ? Active::none : Active::backup};
    return {Active::working,
            choose_backup(backups, states, PortState::reasons, first, split) != nullptr};
}

}  // namespace pcycle
