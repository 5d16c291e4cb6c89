// The working paths: each demand on the shortest path to its egress, and the loads that follow.
//
// The paths to one egress form a tree, so LSPs that meet share the rest of their way, and a label.
#pragma once

#include <map>

#include "control/paths/shortest_paths.hpp"

namespace pcycle {

struct Load {
    double rate = 0;
    std::uint64_t lsps = 0;

    Load& operator+=(const Load& more) {
        rate += more.rate;
        lsps += more.lsps;
        return *this;
    }
};

struct Routing {
    /// The demands that have a path, then an LSP of rate 0 for each pair of LANs that has no
    /// demand.
    std::vector<Demand> lsps;
    /// Demands between routers that no path joins.
    std::vector<Demand> unrouted;
    /// By egress; empty for a router that is none.
    std::vector<Tree> trees;
    /// By arc.
    std::vector<Load> loads;
    /// What takes one arc and then the other: the journal paper's link pairs.
    std::map<std::pair<Arc, Arc>, Load> pair_loads;

    /// By egress and router: the rate that leaves there with no label. It is absent at a router
    /// that labels what it routes there, and the list is empty for an egress that only LSPs lead
    /// to.
    std::vector<std::vector<std::optional<double>>> plain_rates;

    /// The working capacity: the sum of the loads.
    double working() const;
};

Graph graph_of(const Network& network);

/// Throws InputError if every ordered pair would be more demands than the limit.
Routing route(const Network& network, const Graph& graph, bool plain_ip);

/// Throws InputError if `count` is past the limit.
void require_few_lsps(std::size_t count, const Network& network);

}  // namespace pcycle
