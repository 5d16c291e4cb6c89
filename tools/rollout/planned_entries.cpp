#include "tools/rollout/planned_entries.hpp"

#include <algorithm>

namespace pcycle::rollout {
namespace {

/// The planner gives out labels in blocks of this size, from the lowest on.
constexpr std::uint32_t planner_label_block = 1000;

bool has_planned_bypass_or_none(const RouterConfig& file, const NextHopConfig& next) {
    return !next.bypass || PlannedEntries::is_planned(file.bypasses[*next.bypass]);
}

/// An LSP keeps its label from hop to hop, except where a backward path turns.
bool is_hop_of_lsp(const RouterConfig& file, const LabelEntry& entry) {
    const NextHopConfig& next = entry.next;
    return next.lsp && (!next.port || next.out == LabelStack{entry.in} ||
                        file.lsps[*next.lsp].role == Role::backward);
}

/// An entry is bare if it refers to nothing on the map, as at the hops of a bypass tunnel and at
/// the end of an LSP.
bool is_bare(const LabelEntry& entry) {
    return !entry.cycle && entry.next_hops.empty() && !entry.next.lsp && !entry.next.bypass &&
           entry.next.out.size() <= 1;
}

}  // namespace

PlannedEntries::PlannedEntries(const std::vector<RouterConfig>& routers)
    : routers_(routers),
      labels_(routers.size()),
      planned_(routers.size()),
      presumed_(routers.size()),
      ingresses_(routers.size()) {
    for (std::size_t router = 0; router < routers.size(); ++router) {
        by_name_[routers[router].name] = router;
        originated_.emplace_back(routers[router].originated.begin(),
                                 routers[router].originated.end());
        for (const IpAddress address : routers[router].own_addresses())
            by_address_[address] = router;
        for (const LabelEntry& entry : routers[router].labels) labels_[router][entry.in] = &entry;
    }
    count_ingresses();
    for (std::size_t router = 0; router < routers.size(); ++router) {
        const RouterConfig& file = routers[router];
        if (!file.map) continue;
        mark_labels_on_map(router);
        for (const Route& route : file.routes) {
            if (!is_planned(router, route)) continue;
            for (const NextHopConfig& next : next_hops_of(route))
                mark_beyond(router, *next.port, next.out);
        }
        for (const Bypass& bypass : file.bypasses) {
            if (!is_planned(bypass)) continue;
            for (const BypassPath& path : bypass.paths) mark_beyond(router, path.port, path.out);
        }
    }
    presume_labels_of_absent_routers();
}

bool PlannedEntries::is_planned(const Bypass& bypass) {
    const std::string& name = bypass.name;
    return (name.starts_with("round-") || name.starts_with("alternative-") ||
            name.starts_with("backward-")) &&
           std::ranges::none_of(bypass.paths,
                                [](const BypassPath& path) { return path.links.empty(); });
}

/// The planner routes to the loopback and the LAN of an LSP's egress and to the prefixes that it
/// originates, and to nothing else behind it.
bool PlannedEntries::is_planned(std::size_t router, const Route& route) const {
    const RouterConfig& file = routers_[router];
    if (originates(router, route.prefix)) return true;
    const std::span<const NextHopConfig> next_hops = next_hops_of(route);
    return !next_hops.empty() && std::ranges::all_of(next_hops, [&](const NextHopConfig& next) {
        if (!next.lsp || !has_planned_bypass_or_none(file, next)) return false;
        const auto egress = by_name_.find(file.map->routers[file.lsps[*next.lsp].to]);
        return egress == by_name_.end() || is_planned_behind(egress->second, route.prefix);
    });
}

bool PlannedEntries::is_planned_behind(std::size_t router, Prefix prefix) const {
    const RouterConfig& egress = routers_[router];
    if (originates(router, prefix) || (egress.loopback && prefix == Prefix::host(*egress.loopback)))
        return true;
    const std::optional<PortId> lan = egress.find_port("lan");
    return lan && is_planned_lan(router, prefix) &&
           std::ranges::count(egress.port(*lan).addresses, prefix, &Prefix::network) != 0;
}

/// The planner routes to a LAN from each router that it routes to the loopback from.
bool PlannedEntries::is_planned_lan(std::size_t router, Prefix network) const {
    const auto ingresses_to = [&](Prefix prefix) {
        const auto found = ingresses_[router].find(prefix);
        return found == ingresses_[router].end() ? 0 : found->second;
    };
    const std::optional<IpAddress>& loopback = routers_[router].loopback;
    return loopback && ingresses_to(network) >= std::max(1, ingresses_to(Prefix::host(*loopback)));
}

void PlannedEntries::count_ingresses() {
    for (const RouterConfig& file : routers_) {
        for (const Route& route : file.routes) {
            const std::span<const NextHopConfig> next_hops = next_hops_of(route);
            if (next_hops.empty() || !next_hops.front().lsp) continue;
            const auto egress =
                by_name_.find(file.map->routers[file.lsps[*next_hops.front().lsp].to]);
            if (egress != by_name_.end()) ++ingresses_[egress->second][route.prefix];
        }
    }
}

const LabelEntry* PlannedEntries::find(std::size_t router, Label label) const {
    const auto found = labels_[router].find(label);
    return found == labels_[router].end() ? nullptr : found->second;
}

std::optional<std::size_t> PlannedEntries::neighbour(std::size_t router, PortId port) const {
    const std::optional<IpAddress>& peer = routers_[router].port(port).peer;
    const auto found = peer ? by_address_.find(*peer) : by_address_.end();
    return found == by_address_.end() ? std::nullopt : std::optional(found->second);
}

void PlannedEntries::mark_labels_on_map(std::size_t router) {
    const RouterConfig& file = routers_[router];
    const NetworkMap& map = *file.map;
    std::set<Label> named;
    for (const CyclePart& cycle : file.cycles) named.insert(cycle.label);
    for (const MapLink& link : map.links) {
        for (const std::size_t end : {0U, 1U}) {
            if (map.routers[link.ends[end]] == file.name) named.insert(link.labels[end]);
        }
    }
    for (std::uint32_t id = 0; map.first_router_label && id < map.routers.size(); ++id)
        named.insert(Label{number(*map.first_router_label) + id});

    for (const LabelEntry& entry : file.labels) {
        if (!entry.next_hops.empty()) continue;
        const bool is_lsp = is_hop_of_lsp(file, entry);
        if (is_lsp && entry.next.port) mark_beyond(router, *entry.next.port, entry.next.out);
        if ((is_lsp || named.contains(entry.in)) && has_planned_bypass_or_none(file, entry.next))
            planned_[router].insert(entry.in);
    }
}

/// Follows a label from router to router, and marks its entries as planned while they are bare.
void PlannedEntries::mark_beyond(std::size_t router, PortId port, const LabelStack& out,
                                 LabelSets* also) {
    for (const LabelStack* stack = &out; stack->size() == 1;) {
        const std::optional<std::size_t> next = neighbour(router, port);
        const LabelEntry* entry = next ? find(*next, stack->front()) : nullptr;
        if (entry == nullptr || !is_bare(*entry) || !planned_[*next].insert(entry->in).second)
            return;
        if (also != nullptr) (*also)[*next].insert(entry->in);
        if (!entry->next.port) return;
        router = *next;
        port = *entry->next.port;
        stack = &entry->next.out;
    }
}

/// A router that the new plan lacks is not asked for its file, so its tunnels and LSPs cannot be
/// followed. They enter the other routers at its neighbours, by labels in the planner's range.
void PlannedEntries::presume_labels_of_absent_routers() {
    std::uint32_t highest = 2 * planner_label_block;
    for (const std::set<Label>& labels : planned_) {
        if (!labels.empty()) highest = std::max(highest, number(*labels.rbegin()));
    }
    const Label end{(highest / planner_label_block + 1) * planner_label_block};
    for (std::size_t router = 0; router < routers_.size(); ++router) {
        const RouterConfig& file = routers_[router];
        const auto leads_to_absent = [&](const PortConfig& port) {
            return port.link && !by_address_.contains(*port.peer);
        };
        if (std::ranges::none_of(file.ports, leads_to_absent)) continue;
        for (const LabelEntry& entry : file.labels) {
            if (entry.in < Label{planner_label_block} || entry.in >= end || !is_bare(entry) ||
                !planned_[router].insert(entry.in).second)
                continue;
            presumed_[router].insert(entry.in);
            if (entry.next.port) mark_beyond(router, *entry.next.port, entry.next.out, &presumed_);
        }
    }
}

}  // namespace pcycle::rollout
