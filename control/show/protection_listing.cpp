// Lists a router's bypasses, and the cycles that pass through it.
#include "control/show/listings.hpp"

namespace pcycle {
namespace {

/// Lists the routers on a walk from this one as JSON, or null if the file does not give the links.
std::string routers_along(const Topology& topology, std::span<const LinkId> links) {
    if (links.empty()) return "null";
    return json_list(topology.graph.routers_on(topology.path_of(links)),
                     [&](RouterId id) { return json_string(topology.map->routers[id]); });
}

struct Users {
    std::set<PortId> ports;
    FailureImpact::Count entries;
    bool is_in_use = false;
};

std::vector<Users> users_by_bypass(const RunningConfig& running, const Rib& rib,
                                   const AdjacencyStates& states) {
    std::vector<Users> all(running.config.bypasses.size());
    rib.groups().for_each([&](const GroupConfig& group, const EntryCount& entries) {
        const NextHopConfig& next = group.next;
        if (!next.bypass) return;
        Users& users = all[*next.bypass];
        users.ports.insert(*next.port);
        users.entries.labels += static_cast<std::size_t>(entries.labels);
        users.entries.routes += static_cast<std::size_t>(entries.routes);
        const Decision* decision = running.rerouter.decision_on(next);
        users.is_in_use |= running.status_of(next, states).active == Active::backup &&
                           (decision == nullptr || !decision->backup.route);
    });
    return all;
}

std::string describe_path(const RunningConfig& running, const BypassPath& path, Health health,
                          const BackupChecks::Check& check) {
    return JsonObject()
        .add("port", running.config.port(path.port).name)
        .add_json("out", format_stack(path.out))
        .add("peer", path.via ? std::optional(to_string(*path.via)) : std::nullopt)
        .add("hops", path.hops)
        .add_json("via", routers_along(running.topology, path.links))
        .add("state", name_of(health))
        .add("probe", name_of(check.state))
        .add("fault", check.fault.empty() ? std::nullopt : std::optional(check.fault))
        .add("round_trip_us", check.round_trip
                                  ? std::optional(*check.round_trip / std::chrono::microseconds(1))
                                  : std::nullopt)
        .text();
}

}  // namespace

Rows protection_rows(const Router& router, const Filter& filter) {
    const std::shared_ptr<const RunningConfig> running = router.tables.running();
    return {running->config.bypasses.size(),
            [&router, running, filter, health = router.notices.health(),
             all = users_by_bypass(*running, router.tables.rib(), router.plane.states)](
                std::size_t row) -> std::optional<std::string> {
                const Bypass& bypass = running->config.bypasses[row];
                const Users& users = all[row];
                if (filter.bypass.value_or(row) != row ||
                    (filter.port && !users.ports.contains(*filter.port)))
                    return std::nullopt;
                const std::span<const BackupChecks::Check> checks = router.checks.of(bypass.name);
                Health best = Health::dead;
                const std::string paths = json_list(
                    bypass.paths, [&, position = std::size_t{0}](const BypassPath& path) mutable {
                        const Health own =
                            health_of(running->config, path, router.plane.states, health);
                        best = std::min(best, own);
                        return describe_path(
                            *running, path, own,
                            position < checks.size() ? checks[position++] : BackupChecks::Check());
                    });
                std::string_view state = users.is_in_use      ? "in_use"
                                         : best == Health::up ? "ready"
                                                              : name_of(best);
                if (best != Health::dead && router.checks.is_broken(bypass)) state = "broken";
                return JsonObject()
                    .add("bypass", bypass.name)
                    .add_json("protects",
                              json_list(users.ports,
                                        [&](PortId port) {
                                            return json_string(running->config.port(port).name);
                                        }))
                    .add("state", state)
                    .add_all(users.entries.json())
                    .add_json("paths", paths)
                    .text();
            }};
}

Rows cycle_rows(const Router& router, const Filter& filter) {
    const std::shared_ptr<const RunningConfig> running = router.tables.running();
    std::map<Label, std::span<const LinkId>> walks;
    for (const CyclePart& cycle : running->config.cycles) walks[cycle.label] = cycle.links;
    // For each first hop on a cycle, this lists the bypasses that start with it.
    std::map<std::pair<PortId, Label>, std::vector<const Bypass*>> entering;
    for (const Bypass& bypass : running->config.bypasses) {
        for (const BypassPath& path : bypass.paths) {
            if (path.hops) entering[{path.port, path.out.front()}].push_back(&bypass);
        }
    }
    return {
        running->entries.labels.size(),
        [&router, running, filter, walks, entering,
         health = router.notices.health()](std::size_t row) mutable -> std::optional<std::string> {
            const auto [in, compact] = running->entries.labels[row];
            const GroupConfig& group = (*running->entries.groups)[compact.group()];
            if (group.operation != Operation::forward_on_cycle || !filter.takes(in) ||
                !filter.takes(group.next))
                return std::nullopt;
            const LabelEntry entry{in, true, group.next_hop_of(compact)};
            const std::span<const LinkId> links = walks[entry.in];
            const std::vector<const Bypass*>& bypasses =
                entering[{*entry.next.port, entry.next.out.front()}];
            const Health worst = health_of(running->config,
                                           {.out = {},
                                            .port = *entry.next.port,
                                            .links = {links.begin(), links.end()},
                                            .via = entry.next.via},
                                           router.plane.states, health);
            const bool is_broken = std::ranges::any_of(
                bypasses, [&](const Bypass* bypass) { return router.checks.is_broken(*bypass); });
            return JsonObject()
                .add("in", number(entry.in))
                .add("out", number(entry.next.out.front()))
                .add("port", running->config.port(*entry.next.port).name)
                .add_json("via", routers_along(running->topology, links))
                .add("state", name_of(worst))
                .add("has_broken_bypass", is_broken)
                .add_json("bypasses",
                          json_list(bypasses,
                                    [](const Bypass* bypass) { return json_string(bypass->name); }))
                .text();
        }};
}

}  // namespace pcycle
