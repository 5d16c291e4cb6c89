#include "control/recovery/rerouter.hpp"

#include <algorithm>
#include <utility>

namespace pcycle {
namespace {

/// Beneath a standby path there are up to two labels, and a bypass may add one more.
constexpr std::size_t max_standby_labels = limits::label_stack - 3;

/// Returns the links whose failure this router must repair for the LSP.
std::span<const LinkId> watched_links(const LspPart& lsp) {
    return std::span(lsp.path).first(std::max(1U, lsp.segment));
}

/// Returns the routers at which a recovery path may rejoin the LSP, nearest first.
std::vector<RouterId> merge_points(const LspPart& lsp, const Graph& graph, const Path& working) {
    if (lsp.recovery != Recovery::local && lsp.recovery != Recovery::least_cost) return {lsp.to};
    if (lsp.merge == Merge::next_hop) return {graph.head(working.front())};
    std::vector<RouterId> routers = graph.routers_on(working);
    // A path that comes back to this router is rejoined only beyond its last visit.
    routers.erase(routers.begin(),
                  std::find(routers.rbegin(), routers.rend(), routers.front()).base());
    return routers;
}

}  // namespace

Rerouter::Rerouter(const RouterConfig& config, const Topology& topology,
                   const EntryList::Groups& groups)
    : config_(config),
      topology_(topology),
      groups_(groups),
      health_(topology.graph.links(), Health::dead),
      tree_(topology.graph, topology.self),
      source_router_(topology) {
    std::set<std::tuple<PortId, std::optional<std::uint32_t>, std::uint32_t, std::size_t>> seen;
    for (GroupId id = 1; id < groups.size(); ++id) {
        const GroupConfig& group = groups[id];
        const NextHopConfig& next = group.next;
        if (group.operation == Operation::forward_on_cycle && !next.bypass)
            cycle_ports_.insert(*next.port);
        if (!group.preferences.empty()) groups_with_preferences_.push_back(id);
        if (!next.lsp || !next.port || group.operation == Operation::hitless_ingress) continue;
        const bool is_new =
            seen.emplace(*next.port, next.bypass, *next.lsp, next.out.size()).second;
        if (!is_new && group.is_member) {
            followers_.push_back(id);
            continue;
        }
        lsp_groups_.push_back(
            {id, &next, config.lsps[*next.lsp].role == Role::backward ? nullptr : group.lsp_state});
    }
    // The greatest rates get the first pick of the capacity.
    std::ranges::stable_sort(lsp_groups_, std::greater(), [&](const LspGroup& each) {
        return config.lsps[*each.next->lsp].rate;
    });
    decisions_.resize(lsp_groups_.size());
    for (std::size_t i = 0; i < lsp_groups_.size(); ++i) {
        const NextHopConfig& next = *lsp_groups_[i].next;
        positions_[{*next.port, next.bypass, *next.lsp}] = i;
        if (lsp_groups_[i].turning != nullptr) turns_.emplace_back(i, Time::min());
    }
}

const Decision* Rerouter::decision_on(const NextHopConfig& next) const {
    if (!next.lsp || !next.port) return nullptr;
    const auto found = positions_.find({*next.port, next.bypass, *next.lsp});
    return found == positions_.end() ? nullptr : &decisions_[found->second];
}

bool Rerouter::update(const std::vector<Health>& health, Time now,
                      const std::set<std::uint32_t>& broken) {
    const bool has_news =
        !std::exchange(has_decided_, true) || health != health_ || broken != broken_;
    health_ = health;
    if (has_news) broken_ = broken;
    return (note_returned_traffic(now) || has_news) && decide_all();
}

bool Rerouter::is_backup_unreliable(std::optional<std::uint32_t> bypass,
                                    const Decision* decision) const {
    if (!bypass) return false;
    if (decision != nullptr && !decision->is_working) return false;
    if (decision != nullptr)
        return !decision->is_protected || (!decision->backup.route && broken_.contains(*bypass));
    // Workers see for themselves whether a path's first link is up.
    const auto fails_further_on = [&](const BypassPath& path) {
        return path.links.size() > 1 && !is_at_least(std::span(path.links).subspan(1), Health::up);
    };
    return broken_.contains(*bypass) ||
           std::ranges::any_of(config_.bypasses[*bypass].paths, fails_further_on);
}

Repairs Rerouter::repairs_if(const std::vector<Health>& health) const {
    Rerouter copy = *this;
    copy.health_ = health;
    copy.decide_all();
    return copy.repairs_;
}

std::optional<SourceRoute> Rerouter::route_to(RouterId router) {
    const Graph& graph = topology_.graph;
    for (const Health worst : {Health::up, Health::reserve, Health::unheard}) {
        const std::optional<Path> path =
            path_to_cheapest(graph, tree_without(worst, {}, {}), {&router, 1});
        if (!path || path->empty()) continue;
        const auto cost = [&](Arc arc) {
            return health_[link_of(arc)] <= worst ? graph.cost(arc) : impassable;
        };
        return source_router_.encode_path(*path, cost, limits::label_stack);
    }
    return std::nullopt;
}

/// Returns whether the repairs have changed.
bool Rerouter::decide_all() {
    trees_.clear();
    booked_.clear();
    Repairs repairs;
    for (std::size_t i = 0; i < decisions_.size(); ++i) {
        decisions_[i] = decide(i);
        GroupRepair repair = repair_for(*lsp_groups_[i].next, decisions_[i]);
        if (repair != GroupRepair())
            repairs.lsp_groups.emplace(lsp_groups_[i].group, std::move(repair));
    }
    for (const GroupId id : followers_) {
        GroupRepair repair = repair_for(groups_[id].next, *decision_on(groups_[id].next));
        if (repair != GroupRepair()) repairs.lsp_groups.emplace(id, std::move(repair));
    }
    if (!groups_with_preferences_.empty()) find_reach();
    const GroupLookup lookup = [&](GroupId id) -> const GroupConfig& { return groups_[id]; };
    for (const GroupId id : groups_with_preferences_) {
        if (const std::optional<std::uint8_t> preference = choose_preference(groups_[id], lookup))
            repairs.lsp_groups.emplace(id, GroupRepair{.preference = preference});
    }
    for (std::uint32_t bypass = 0; bypass < config_.bypasses.size(); ++bypass) {
        if (is_backup_unreliable(bypass, nullptr))
            repairs.doubted_bypasses.insert(repairs.doubted_bypasses.end(), bypass);
    }
    repairs.standbys = find_standbys();
    if (repairs == repairs_) return false;
    repairs_ = std::move(repairs);
    return true;
}

void Rerouter::find_reach() {
    reach_.assign(topology_.graph.routers(), Health::dead);
    for (const Health worst : {Health::unheard, Health::reserve, Health::up}) {
        const Tree& tree = tree_without(worst, {}, {});
        for (RouterId router = 0; router < reach_.size(); ++router) {
            if (tree.reaches(router)) reach_[router] = worst;
        }
    }
}

/// Returns the lowest preference among the egresses that can be reached over the best links. It
/// returns nothing if the group is to stay as planned.
std::optional<std::uint8_t> Rerouter::choose_preference(const GroupConfig& group,
                                                        const GroupLookup& groups) const {
    if (group.preferences.empty() || reach_.empty()) return std::nullopt;
    std::pair<Health, std::uint8_t> best{Health::dead, UINT8_MAX};
    for (const GroupMember& member : group.members) {
        const NextHopConfig& next = groups(member.entry.group()).next;
        best = std::min(
            best, {next.lsp ? reach_[config_.lsps[*next.lsp].to] : Health::up, next.preference});
    }
    if (best.second == std::ranges::min(group.preferences)) return std::nullopt;
    return best.second;
}

std::vector<GroupMember> Rerouter::members_in_use(const GroupConfig& group,
                                                  const GroupLookup& groups) const {
    return group.members_with(choose_preference(group, groups));
}

/// Returns whether an LSP is to turn, or to turn back.
bool Rerouter::note_returned_traffic(Time now) {
    bool has_changed = false;
    for (auto& [position, until] : turns_) {
        const LspGroup& lsp_group = lsp_groups_[position];
        const bool was_turned = until != Time::min();
        if (lsp_group.turning->came_back.load() && lsp_group.turning->came_back.exchange(false))
            until = now + unexplained_turn;
        // Once a notice has told of the fault, another will tell of the repair.
        if (until != Time::min() &&
            (now >= until ||
             !is_at_least(watched_links(config_.lsps[*lsp_group.next->lsp]), Health::up))) {
            until = Time::min();
        }
        has_changed = has_changed || was_turned != (until != Time::min());
    }
    return has_changed;
}

bool Rerouter::is_at_least(std::span<const LinkId> links, Health worst) const {
    return std::ranges::all_of(links, [&](LinkId link) { return health_[link] <= worst; });
}

Decision Rerouter::decide(std::size_t position) {
    const LspGroup& lsp_group = lsp_groups_[position];
    const NextHopConfig& next = *lsp_group.next;
    const std::span<const LinkId> watched = watched_links(config_.lsps[*next.lsp]);
    const bool came_back =
        lsp_group.turning != nullptr &&
        std::ranges::lower_bound(turns_, position, {}, &std::pair<std::size_t, Time>::first)
                ->second != Time::min();
    const bool is_port_up = health_[watched.front()] == Health::up;

    if (is_at_least(watched, Health::up) && !came_back) {
        // A bypass that has died is replaced before it is needed.
        if (!next.bypass) return {};
        Backup backup = find_backup(next, Health::up, true);
        if (backup) return {.backup = std::move(backup), .is_protected = true};
        return {.backup = find_backup(next, Health::reserve, true)};
    }
    if (Backup backup = find_backup(next, Health::up, false)) {
        Decision decision{false, is_port_up, std::move(backup)};
        if (!is_port_up) decision.fallback = find_fallback(next, decision.backup);
        return decision;
    }
    Backup backup;
    for (const Health worst : {Health::reserve, Health::unheard}) {
        if (is_at_least(watched, worst)) return {.is_last_resort = true};
        if ((backup = find_backup(next, worst, false))) break;
    }
    return {false, is_port_up, std::move(backup)};
}

/// Finds a backup over links no worse than `worst`. `is_standby` says that the working port is
/// still up, so a computed route must avoid its link.
Backup Rerouter::find_backup(const NextHopConfig& next, Health worst, bool is_standby) {
    Backup backup;
    if (next.bypass) {
        const std::vector<BypassPath>& paths = config_.bypasses[*next.bypass].paths;
        for (std::size_t i = 0; i < paths.size(); ++i) {
            const std::optional<LinkId> first = config_.port(paths[i].port).link;
            if (is_at_least(paths[i].links, worst) && (!first || health_[*first] <= worst))
                backup.paths |= std::uint64_t{1} << i;
        }
    }
    if (backup || !reroutes(config_.lsps[*next.lsp].recovery)) return backup;
    const LinkId own_link = config_.lsps[*next.lsp].path.front();
    return find_route(next, worst, is_standby ? std::optional(own_link) : std::nullopt);
}

/// Backups that leave by different links stand in for each other, and need no fallback.
std::optional<SourceRoute> Rerouter::find_fallback(const NextHopConfig& next,
                                                   const Backup& backup) {
    if (config_.lsps[*next.lsp].recovery != Recovery::local) return std::nullopt;
    std::set<std::optional<LinkId>> first_links;
    if (backup.route) first_links.insert(link_of(backup.route->path.front()));
    for (std::uint64_t paths = backup.paths; paths != 0; paths &= paths - 1) {
        const auto position = static_cast<std::size_t>(std::countr_zero(paths));
        first_links.insert(config_.port(config_.bypasses[*next.bypass].paths[position].port).link);
    }
    if (first_links.size() != 1 || !*first_links.begin()) return std::nullopt;
    return find_route(next, Health::up, *first_links.begin()).route;
}

/// Finds a route over links no worse than `worst`, and never over the `excluded` one.
Backup Rerouter::find_route(const NextHopConfig& next, Health worst,
                            std::optional<LinkId> excluded) {
    const Graph& graph = topology_.graph;
    const LspPart& lsp = config_.lsps[*next.lsp];
    const Path working = topology_.path_of(lsp.path);
    const std::vector<RouterId> merges = merge_points(lsp, graph, working);

    // Like a planned bypass, the route avoids the next router, since a router cannot tell a dead
    // link from a dead neighbour.
    std::optional<RouterId> avoided;
    if (lsp.recovery == Recovery::local && working.size() > 1)
        avoided = graph.head(working.front());
    std::optional<Path> path =
        path_to_cheapest(graph, tree_without(worst, excluded, avoided), merges);
    if (!path && std::exchange(avoided, std::nullopt))
        path = path_to_cheapest(graph, tree_without(worst, excluded, {}), merges);
    if (!path) return {};

    double needed = lsp.recovery == Recovery::least_cost ? lsp.rate : 0;
    const ArcCost cost = [&](Arc arc) {
        const auto booked = booked_.find(arc);
        const double room =
            topology_.link(arc).room[end_of(arc)] - (booked == booked_.end() ? 0 : booked->second);
        const bool is_open = health_[link_of(arc)] <= worst && link_of(arc) != excluded &&
                             graph.head(arc) != avoided && (needed == 0 || needed <= room);
        return is_open ? graph.cost(arc) : impassable;
    };
    Backup backup;
    if (std::ranges::any_of(*path, [&](Arc arc) { return cost(arc) == impassable; })) {
        const Tree roomy =
            tree_towards(graph, topology_.self, [&](Arc arc) { return cost(opposite(arc)); });
        if (std::optional<Path> wider = path_to_cheapest(graph, roomy, merges)) {
            path = std::move(wider);
        } else {
            backup.is_over_capacity = true;
            needed = 0;
        }
    }
    const std::size_t max_labels = limits::label_stack - next.out.size();
    backup.route = source_router_.encode_path(*path, cost, max_labels);
    if (!backup.route) {
        // Any path is better than none, and the one with the fewest hops is the likeliest to fit.
        avoided.reset();
        const double wanted = std::exchange(needed, 0);
        const ArcCost hop = [&](Arc arc) {
            return cost(opposite(arc)) == impassable ? impassable : 1;
        };
        backup.route = source_router_.encode_path(
            *path_to_cheapest(graph, tree_towards(graph, topology_.self, hop), merges), cost,
            max_labels);
        needed = wanted;
        backup.is_over_capacity |=
            backup.route && std::ranges::any_of(backup.route->path,
                                                [&](Arc arc) { return cost(arc) == impassable; });
    }
    backup.is_too_long = !backup.route;
    if (backup.route && lsp.recovery == Recovery::least_cost) {
        for (const Arc arc : backup.route->path) booked_[arc] += lsp.rate;
    }
    return backup;
}

const Tree& Rerouter::tree_without(Health worst, std::optional<LinkId> link,
                                   std::optional<RouterId> router) {
    const Graph& graph = topology_.graph;
    const auto [known, is_new] = trees_.try_emplace({worst, link, router});
    if (worst == Health::up && !link && !router) {
        for (LinkId each = 0; is_new && each < graph.links(); ++each)
            tree_.set_usable(each, health_[each] == Health::up);
        return tree_.tree();
    }
    if (is_new) {
        known->second = tree_towards(graph, topology_.self, [&](Arc arc) {
            const bool is_open =
                health_[link_of(arc)] <= worst && link_of(arc) != link && graph.tail(arc) != router;
            return is_open ? graph.cost(opposite(arc)) : impassable;
        });
    }
    return known->second;
}

/// Cycles carry traffic only while some link is out of use. Each of their links then gets a path
/// round it, so that the router in front of a second failure repairs it without any notice.
std::map<PortId, Tunnel> Rerouter::find_standbys() {
    const Graph& graph = topology_.graph;
    std::map<PortId, Tunnel> standbys;
    for (const PortId port : cycle_ports_) {
        const std::optional<LinkId> link = config_.port(port).link;
        if (!link || !has_fault_besides(*link)) continue;
        const RouterId next_router = graph.head(topology_.path_of({&*link, 1}).front());
        const std::optional<Path> path =
            path_to_cheapest(graph, tree_without(Health::up, link, {}), {&next_router, 1});
        if (!path) continue;
        const ArcCost cost = [&](Arc arc) {
            const bool is_open = health_[link_of(arc)] == Health::up && link_of(arc) != link;
            return is_open ? graph.cost(arc) : impassable;
        };
        const std::optional<SourceRoute> route =
            source_router_.encode_path(*path, cost, max_standby_labels);
        if (route) standbys.emplace(port, tunnel_for(*route));
    }
    return standbys;
}

bool Rerouter::has_fault_besides(LinkId link) const {
    const auto faults = std::ssize(health_) - std::ranges::count(health_, Health::up);
    return faults > (health_[link] == Health::up ? 0 : 1);
}

Tunnel Rerouter::tunnel_for(const SourceRoute& route) const {
    const PortId port = *topology_.port_of(link_of(route.path.front()));
    std::uint16_t mtu = config_.port(port).mtu_in_use();
    for (const Arc arc : route.path) mtu = std::min(mtu, topology_.link(arc).mtu.value_or(mtu));
    return {port, route.labels, mtu};
}

GroupRepair Rerouter::repair_for(const NextHopConfig& next, const Decision& decision) const {
    GroupRepair repair{.stays_if_suspect = is_backup_unreliable(next.bypass, &decision)};
    const Backup& backup = decision.backup;
    // With nothing better, a bypass that is said to be dead stays, since the notice may be out of
    // date.
    if (!backup && !decision.is_last_resort) return repair;
    if (next.bypass && std::cmp_not_equal(std::popcount(backup.paths),
                                          config_.bypasses[*next.bypass].paths.size()))
        repair.planned_paths = backup.paths;
    if (backup.route) repair.tunnel = tunnel_for(*backup.route);
    if (decision.fallback) repair.fallback = tunnel_for(*decision.fallback);
    repair.is_on_alternative = decision.is_on_alternative;
    return repair;
}

}  // namespace pcycle
