#include "tools/planner/inheritance.hpp"

#include <algorithm>

namespace pcycle {
namespace {

std::optional<LabelStack> take_from(std::multimap<Path, LabelStack>& detours, const Path& path) {
    auto node = detours.extract(path);
    return node ? std::optional(std::move(node.mapped())) : std::nullopt;
}

}  // namespace

Inheritance::Inheritance(const Plan* earlier, const Plan& wired, const Graph& graph)
    : earlier_(earlier), graph_(graph), routers_(graph.routers()) {
    if (earlier == nullptr) return;
    is_used_.resize(number(Label::last) + 1);
    for (const RouterConfig& router : earlier->routers) {
        for (const LabelEntry& entry : router.labels) is_used_[number(entry.in)] = true;
    }
    match_routers(wired);
    for (RouterId id = 0; id < graph.routers(); ++id) collect_detours(id);
}

void Inheritance::match_routers(const Plan& wired) {
    std::map<std::string_view, RouterId> ids;
    for (RouterId id = 0; id < graph_.routers(); ++id) ids[wired.name(id)] = id;
    for (const RouterConfig& config : earlier_->routers) {
        const auto found = ids.find(config.name);
        if (found == ids.end()) continue;
        EarlierRouter& router = routers_[found->second];
        router = {&config, std::vector(config.ports.size(), no_arc)};
        for (const Arc arc : graph_.leaving(found->second)) {
            if (const auto port =
                    config.find_port(wired.routers[found->second].port(wired.port_of(arc)).name))
                router.arcs[index(*port)] = arc;
        }
        for (const LabelEntry& entry : config.labels) router.labels[entry.in] = &entry;
        std::set<std::pair<std::uint32_t, Label>> seen;
        for (const Route& route : config.routes) {
            for (const NextHopConfig& next : next_hops_of(route)) {
                if (!next.lsp || next.out.empty() || !seen.emplace(*next.lsp, next.out[0]).second)
                    continue;
                const auto egress = ids.find(config.map->routers[config.lsps[*next.lsp].to]);
                if (egress != ids.end()) router.ingress_next_hops.emplace(egress->second, &next);
            }
        }
    }
}

void Inheritance::collect_detours(RouterId router) {
    const RouterConfig* config = routers_[router].config;
    if (config == nullptr) return;
    for (const LabelEntry& entry : config->labels) {
        const std::optional<LabelPath> trail =
            entry.cycle ? follow(router, entry.in) : std::nullopt;
        if (trail && trail->path.front() == std::ranges::min(trail->path))
            cycles_.emplace(trail->path, trail->labels);
    }
    // Plain IP uses copies of a bypass that share its tunnel, so each tunnel is counted once.
    std::set<std::pair<Arc, Label>> seen;
    for (const Bypass& bypass : config->bypasses) {
        for (const BypassPath& path : bypass.paths) {
            const Arc first = routers_[router].arcs[index(path.port)];
            if (path.hops || path.out.size() != 1 || first == no_arc ||
                !seen.emplace(first, path.out[0]).second)
                continue;
            if (std::optional<LabelPath> trail = follow(graph_.head(first), path.out[0])) {
                trail->path.insert(trail->path.begin(), first);
                tunnels_.emplace(trail->path, trail->labels);
            }
        }
    }
}

const NextHopConfig* Inheritance::next_hop(RouterId router, Label label) const {
    const auto found = routers_[router].labels.find(label);
    return found == routers_[router].labels.end() ? nullptr : &found->second->next;
}

std::optional<Inheritance::LabelPath> Inheritance::follow(RouterId router, Label label) const {
    LabelPath trail;
    while (trail.path.size() <= graph_.arcs()) {
        const NextHopConfig* next = next_hop(router, label);
        const Arc arc =
            next != nullptr && next->port ? routers_[router].arcs[index(*next->port)] : no_arc;
        if (arc == no_arc || next->out.size() > 1) break;
        trail.path.push_back(arc);
        trail.labels.push_back(label);
        if (next->out.empty()) return trail;
        router = graph_.head(arc);
        label = next->out[0];
        if (router == graph_.tail(trail.path[0]) && label == trail.labels[0]) return trail;
    }
    return std::nullopt;
}

std::uint32_t Inheritance::first_free(std::uint32_t least, std::uint32_t count) const {
    for (std::uint32_t label = least; label < least + count && label < is_used_.size(); ++label) {
        if (is_used_[label]) least = label + 1;
    }
    return least;
}

std::optional<Label> Inheritance::port_label(Arc arc) const {
    const EarlierRouter& router = routers_[graph_.tail(arc)];
    const auto port =
        static_cast<std::size_t>(std::ranges::find(router.arcs, arc) - router.arcs.begin());
    if (port == router.arcs.size() || !router.config->ports[port].link) return std::nullopt;
    const NetworkMap& map = *router.config->map;
    const MapLink& link = map.links[*router.config->ports[port].link];
    return link.labels[map.routers[link.ends[0]] == router.config->name ? 0 : 1];
}

/// Router labels follow shortest paths, so they are kept only if the graph is exactly the same.
std::optional<Label> Inheritance::first_router_label() const {
    if (earlier_ == nullptr || earlier_->routers.size() != graph_.routers() ||
        !earlier_->routers[0].map)
        return std::nullopt;
    const NetworkMap& map = *earlier_->routers[0].map;
    if (map.links.size() != graph_.links()) return std::nullopt;
    for (RouterId id = 0; id < graph_.routers(); ++id) {
        if (routers_[id].config != &earlier_->routers[id]) return std::nullopt;
    }
    for (LinkId link = 0; link < graph_.links(); ++link) {
        const Arc arc = arc_of(link, 0);
        if (map.links[link].ends != std::array{graph_.tail(arc), graph_.head(arc)} ||
            map.links[link].cost != graph_.cost(arc) ||
            map.links[link].reverse_cost.value_or(graph_.cost(arc)) != graph_.cost(opposite(arc)))
            return std::nullopt;
    }
    return map.first_router_label;
}

std::optional<LabelStack> Inheritance::take_cycle(const Path& cycle) {
    Path turned = cycle;
    const auto turn = std::ranges::min_element(cycle) - cycle.begin();
    std::rotate(turned.begin(), turned.begin() + turn, turned.end());
    std::optional<LabelStack> labels = take_from(cycles_, turned);
    if (labels) std::rotate(labels->begin(), labels->end() - turn, labels->end());
    return labels;
}

std::optional<LabelStack> Inheritance::take_tunnel(const Path& path) {
    return take_from(tunnels_, path);
}

bool Inheritance::leads_along(RouterId router, Label label, std::span<const Arc> path) const {
    for (const Arc arc : path) {
        const NextHopConfig* next = next_hop(router, label);
        if (next == nullptr || !next->port || routers_[router].arcs[index(*next->port)] != arc ||
            next->out != LabelStack{label})
            return false;
        router = graph_.head(arc);
    }
    const NextHopConfig* end = next_hop(router, label);
    return end != nullptr && !end->port;
}

const NextHopConfig* Inheritance::entrance_along(const Path& path, bool is_own) const {
    const EarlierRouter& ingress = routers_[graph_.tail(path.front())];
    const auto [first, last] = ingress.ingress_next_hops.equal_range(graph_.head(path.back()));
    for (auto each = first; each != last; ++each) {
        const NextHopConfig& next = *each->second;
        if (ingress.config->lsps[*next.lsp].from.has_value() == is_own &&
            ingress.arcs[index(*next.port)] == path.front() &&
            leads_along(graph_.head(path.front()), next.out[0], std::span(path).subspan(1)))
            return &next;
    }
    return nullptr;
}

std::optional<Label> Inheritance::shared_label(const Path& path) const {
    const NextHopConfig* entrance = entrance_along(path, false);
    return entrance == nullptr ? std::nullopt : std::optional(entrance->out[0]);
}

std::optional<Label> Inheritance::own_labels(const OwnLsp& lsp) const {
    const Path& working = lsp.paths.working;
    const NextHopConfig* entrance = entrance_along(working, true);
    if (entrance == nullptr) return std::nullopt;
    const Label first = entrance->out[0];
    const Label alternative{number(first) + static_cast<std::uint32_t>(Role::alternative)};
    for (std::size_t position = 0; position < working.size(); ++position) {
        const EarlierRouter& router = routers_[graph_.tail(working[position])];
        const NextHopConfig& next =
            position == 0 ? *entrance : *next_hop(graph_.tail(working[position]), first);
        if (!next.lsp) return std::nullopt;
        const LspPart& part = router.config->lsps[*next.lsp];
        const auto turn = lsp.paths.branches.find(position);
        const bool is_turn = turn != lsp.paths.branches.end();
        if (!part.from || part.recovery != lsp.recovery || part.hitless != lsp.hitless ||
            (part.segment != 0) != is_turn)
            return std::nullopt;
        if (!is_turn) continue;
        const Path& branch = turn->second;
        if (!next.bypass ||
            router.arcs[index(router.config->bypasses[*next.bypass].paths[0].port)] !=
                branch.front() ||
            !leads_along(graph_.head(branch.front()), alternative, std::span(branch).subspan(1)))
            return std::nullopt;
    }
    return first;
}

}  // namespace pcycle
