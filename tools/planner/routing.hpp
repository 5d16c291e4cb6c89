// The working paths: each demand on the shortest path to its egress, and the loads that follow.
//
// The paths to one egress form a tree, so LSPs that meet share the rest of their way, and a label.
// An LSP that is hitless, or not recovered locally, has labels of its own, and perhaps another
// path.
#pragma once

#include <map>

#include "tools/planner/alternatives.hpp"
#include "tools/planner/options.hpp"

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

/// All the demands between two routers, if they need labels of their own.
struct OwnLsp {
    RouterId from = 0;
    RouterId to = 0;
    double rate = 0;
    Recovery recovery = Recovery::local;
    Merge merge = Merge::any;
    bool hitless = false;
    PathPair paths{};
    /// It reroutes more than its demand asked for, because plain IP may go on by it.
    bool carries_plain_ip = false;
};

/// For a demand of Routing::lsps.
inline bool shares_labels(const Demand& lsp) {
    return lsp.recovery == Recovery::local && lsp.hitless == false;
}

struct Routing {
    /// The demands that have a path, then an LSP of rate 0 for each pair of LANs that has no
    /// demand. Each has its recovery, merge and hitless filled in.
    std::vector<Demand> lsps;
    /// Demands between routers that no path joins.
    std::vector<Demand> unrouted;
    std::vector<OwnLsp> own;
    /// Those of `own` that asked for an alternative path and have none. They are rerouted instead.
    std::vector<std::size_t> without_alternative;
    /// By egress; empty for a router that is none.
    std::vector<Tree> trees;
    /// By arc.
    std::vector<Load> loads;
    /// The part of that which is recovered locally, and so takes the detours.
    std::vector<Load> local_loads;
    /// Of that, what takes one arc and then the other: the journal paper's link pairs.
    std::map<std::pair<Arc, Arc>, Load> pair_loads;

    /// By egress and router: the rate that leaves there with no label. It is absent at a router
    /// that labels what it routes there, and the list is empty for an egress that only LSPs lead
    /// to.
    std::vector<std::vector<std::optional<double>>> plain_rates;

    /// The working capacity: the sum of the loads.
    double working() const;
};

Graph graph_of(const Network& network);

/// Throws InputError if every ordered pair would be more demands than the limit, or if demands
/// contradict each other.
Routing route(const Network& network, const Graph& graph, const PlanOptions& options);

/// Throws InputError if `count` is past the limit.
void require_few_lsps(std::size_t count, const Network& network);

}  // namespace pcycle
