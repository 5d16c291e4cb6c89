// A router file's map as a graph, and the router's own place in it. Any thread.
#pragma once

#include "config/router/router_file.hpp"
#include "control/paths/graph.hpp"

namespace pcycle {

/// The state of a link, from better to worse. One in reserve carries only what has no other way.
/// `unheard` is the worst kind of reserve: the neighbour sends no BFD, and may have stopped.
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
    /// The label that its tail pops to send a packet over it.
    Label port_label(Arc arc) const { return link(arc).labels[end_of(arc)]; }
    /// For a link of this router. A file may leave one out, and it is then dead.
    std::optional<PortId> port_of(LinkId link) const;
    /// A walk from this router.
    Path path_of(std::span<const LinkId> links) const;
    /// "A-B".
    std::string link_name(LinkId id) const;

    const std::shared_ptr<const NetworkMap> map;
    const Graph graph;
    const RouterId self;

private:
    std::vector<std::pair<LinkId, PortId>> ports_;
};

}  // namespace pcycle
