#include "tools/rollout/transition_plan.hpp"

#include <algorithm>

#include "tools/planner/wiring.hpp"

namespace pcycle::rollout {

TransitionPlan::TransitionPlan(const RouterConfig& leading_file, const RouterConfig& other_file)
    : sources_{{{&leading_file}, {&other_file}}},
      result_{leading_file.name, leading_file.loopback} {
    result_.hitless = leading_file.hitless ? leading_file.hitless : other_file.hitless;
    join_maps();
    for (Translation& source : sources_) {
        join_ports(source);
        for (const CyclePart& cycle : source.file->cycles) source.cycles[cycle.label] = &cycle;
    }
    join_prefixes();
}

/// A link is the same in both maps if it has the same routers and port labels.
void TransitionPlan::join_maps() {
    NetworkMap joint;
    std::map<std::string_view, RouterId> routers;
    std::map<std::set<std::pair<RouterId, Label>>, LinkId> links;
    for (Translation& source : sources_) {
        if (!source.file->map) continue;
        const NetworkMap& map = *source.file->map;
        for (std::size_t i = 0; i < map.routers.size(); ++i) {
            const auto [known, is_new] = routers.try_emplace(map.routers[i], routers.size());
            source.routers.push_back(known->second);
            if (is_new) joint.routers.push_back(map.routers[i]);
            if (is_new && !map.loopbacks.empty()) joint.loopbacks.push_back(map.loopbacks[i]);
        }
        for (MapLink link : map.links) {
            link.ends = {source.routers[link.ends[0]], source.routers[link.ends[1]]};
            const auto [known, is_new] = links.try_emplace(
                {{link.ends[0], link.labels[0]}, {link.ends[1], link.labels[1]}}, links.size());
            source.links.push_back(known->second);
            if (is_new) joint.links.push_back(link);
        }
    }
    if (joint.routers.empty()) return;
    if (joint.loopbacks.size() != joint.routers.size()) joint.loopbacks.clear();
    // Routers work out from the map where a router label leads, so those labels are kept only if
    // the joint map is the one that they were assigned for.
    if (const SharedMap& map = sources_[leading].file->map;
        map && map->links.size() == joint.links.size() &&
        map->routers.size() == joint.routers.size())
        joint.first_router_label = map->first_router_label;
    result_.map = {std::make_shared<const NetworkMap>(std::move(joint))};
}

/// A LAN of the other file is left out if it has been renamed, or has given up its device.
void TransitionPlan::join_ports(Translation& from) {
    for (PortConfig port : from.file->ports) {
        if (port.link) port.link = from.links[*port.link];
        std::optional<PortId> id = result_.find_port(port.name);
        if (!port.has_routers())
            std::erase_if(port.addresses, [&](Prefix address) {
                return &from == &sources_[other] && !is_free(address) &&
                       (id || !address.is_on_every_link());
            });
        const auto has_its_device = [&](const PortConfig& known) {
            return port.device && known.device == port.device && known.vlan == port.vlan;
        };
        if (id) {
            PortConfig& known = result_.ports[index(*id)];
            if (!known.link) known.link = port.link;
            for (const Prefix& address : port.addresses) {
                if (!port.has_routers() && known.addresses.size() < limits::addresses_per_port)
                    known.addresses.push_back(address);
            }
        } else if (port.has_routers() || (!port.addresses.empty() &&
                                          std::ranges::none_of(result_.ports, has_its_device))) {
            id = port_at(result_.ports.size());
            if (!port.has_ipv6()) port.router_advertisements = false;
            result_.ports.push_back(std::move(port));
        }
        from.ports.push_back(id);
    }
}

/// Returns whether the network of the address overlaps none that the result has.
bool TransitionPlan::is_free(Prefix address) const {
    const auto overlaps = [&](Prefix own) { return own.overlaps(address); };
    return !(result_.loopback && address.contains(*result_.loopback)) &&
           std::ranges::none_of(result_.ports, [&](const PortConfig& port) {
               return std::ranges::any_of(port.addresses, overlaps);
           });
}

void TransitionPlan::join_prefixes() {
    for (const PortConfig& port : result_.ports) {
        for (const Prefix& own : port.addresses)
            prefixes_.insert({own.network(), Prefix::host(own.address)});
    }
    if (result_.loopback) prefixes_.insert(Prefix::host(*result_.loopback));
    // A router has one loopback. A default route would send packets for its other one away again.
    if (const std::optional<IpAddress>& loopback = sources_[other].file->loopback)
        add(other,
            Route{.prefix = Prefix::host(*loopback), .next = {}, .type = RouteType::blackhole});
    std::set<Prefix> listed;
    for (const Source source : {leading, other}) {
        const RouterConfig& file = *sources_[source].file;
        const std::set<Prefix> originated(file.originated.begin(), file.originated.end());
        for (const Route& route : file.routes) {
            if (originated.contains(route.prefix)) add(source, route);
        }
        for (const Prefix& prefix : file.originated) {
            if (prefixes_.contains(prefix) && listed.insert(prefix).second)
                result_.originated.push_back(prefix);
        }
    }
}

std::vector<LinkId> TransitionPlan::Translation::walk(std::vector<LinkId> path) const {
    for (LinkId& link : path) link = links[link];
    return path;
}

NextHopConfig TransitionPlan::translate(Translation& from, NextHopConfig next) {
    if (next.port) next.port = from.ports[index(*next.port)];
    if (next.bypass) {
        const auto [known, is_new] =
            from.bypasses.try_emplace(*next.bypass, result_.bypasses.size());
        if (is_new) {
            Bypass& bypass = result_.bypasses.emplace_back(from.file->bypasses[*next.bypass]);
            bypass.name = claim_name(bypass.name, bypass_names_);
            for (BypassPath& path : bypass.paths) {
                path.port = *from.ports[index(path.port)];
                path.links = from.walk(path.links);
            }
        }
        next.bypass = known->second;
    }
    if (next.lsp) {
        const auto [known, is_new] = from.lsps.try_emplace(*next.lsp, result_.lsps.size());
        if (is_new) {
            LspPart& part = result_.lsps.emplace_back(from.file->lsps[*next.lsp]);
            part.to = from.routers[part.to];
            if (part.from) part.from = from.routers[*part.from];
            part.path = from.walk(part.path);
        }
        next.lsp = known->second;
    }
    return next;
}

void TransitionPlan::add(Source source, const LabelEntry& entry) {
    Translation& from = sources_[source];
    for (const NextHopConfig& next : next_hops_of(entry)) {
        if (!from.ports[index(*next.port)]) return;
    }
    LabelEntry& added = result_.labels.emplace_back(entry);
    added.next = translate(from, entry.next);
    for (NextHopConfig& next : added.next_hops) next = translate(from, next);
    if (const auto cycle = from.cycles.find(entry.in); cycle != from.cycles.end())
        result_.cycles.push_back({entry.in, from.walk(cycle->second->links)});
}

void TransitionPlan::add(Source source, const Route& route) {
    for (const NextHopConfig& next : next_hops_of(route)) {
        const std::optional<PortId> port = sources_[source].ports[index(*next.port)];
        if (!port || (next.via && !result_.port(*port).may_have_gateway(*next.via))) return;
    }
    if (!prefixes_.insert(route.prefix).second) return;
    Route& added = result_.routes.emplace_back(route);
    added.next = translate(sources_[source], route.next);
    for (NextHopConfig& next : added.next_hops) next = translate(sources_[source], next);
}

RouterConfig TransitionPlan::finish() && {
    std::ranges::sort(result_.labels, {}, &LabelEntry::in);
    return std::move(result_);
}

}  // namespace pcycle::rollout
