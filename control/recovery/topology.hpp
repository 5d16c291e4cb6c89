// Holds a router file's map as a graph, and the router's own place in it. Any thread may call it.
#pragma once

#include "config/router/router_file.hpp"
#include "control/paths/graph.hpp"

namespace pcycle {

/// These are the states of a link, from best to worst. A link in reserve carries only traffic that
/// has no other way. `unheard` is the worst kind of reserve: the neighbour sends no BFD, and may
/// have stopped.
enum class Health : std::uint8_t { up, reserve, unheard, dead };

inline constexpr auto health_names = std::to_array<std::string_view>({"up", "reserve", "dead"});
constexpr std::string_view name_of(Health health) {
    return health_names[health == Health::up ? 0 : health == Health::dead ? 2 : 1];
}

class Topology {
public:
    /// A file with no map gives a network of one router.
    explicit Topology(const RouterConfig& config);

    const MapLink& link(Arc arc) const { return map->links[link_of(arc)]; }
    /// Returns the label that the arc's tail pops to send a packet over the arc.
    Label port_label(Arc arc) const { return link(arc).labels[end_of(arc)]; }
    /// Returns the port of one of this router's links. A file may give the link no port, and it is
    /// then dead.
    std::optional<PortId> port_of(LinkId link) const;
    /// Turns a walk from this router, given as links, into arcs.
    Path path_of(std::span<const LinkId> links) const;
    /// Returns the names of the link's two routers, as in "A-B".
    std::string link_name(LinkId id) const;

    const std::shared_ptr<const NetworkMap> map;
    const Graph graph;
    const RouterId self;

private:
    std::vector<std::pair<LinkId, PortId>> ports_;
};

}  // namespace pcycle
