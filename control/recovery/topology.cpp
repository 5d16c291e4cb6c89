#include "control/recovery/topology.hpp"

#include <algorithm>

namespace pcycle {
namespace {

Graph graph_of_map(const NetworkMap& map) {
    Graph graph(map.routers.size());
    for (const MapLink& link : map.links) graph.add_link(link.ends, link.cost, link.reverse_cost);
    return graph;
}

}  // namespace

Topology::Topology(const RouterConfig& config)
    : map(config.map ? std::shared_ptr<const NetworkMap>(config.map)
                     : std::make_shared<const NetworkMap>(NetworkMap{{config.name}, {}})),
      graph(graph_of_map(*map)),
      self(static_cast<RouterId>(std::ranges::find(map->routers, config.name) -
                                 map->routers.begin())) {
    for (std::size_t i = 0; i < config.ports.size(); ++i) {
        if (config.ports[i].link) ports_.emplace_back(*config.ports[i].link, port_at(i));
    }
}

std::optional<PortId> Topology::port_of(LinkId link) const {
    const auto found = std::ranges::find(ports_, link, &std::pair<LinkId, PortId>::first);
    return found == ports_.end() ? std::nullopt : std::optional(found->second);
}

Path Topology::path_of(std::span<const LinkId> links) const {
    Path path;
    RouterId at = self;
    for (const LinkId id : links) {
        path.push_back(arc_of(id, map->links[id].ends[0] == at ? 0 : 1));
        at = graph.head(path.back());
    }
    return path;
}

std::string Topology::link_name(LinkId id) const {
    return map->routers[map->links[id].ends[0]] + '-' + map->routers[map->links[id].ends[1]];
}

}  // namespace pcycle
