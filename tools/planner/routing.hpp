// Computes the working paths, with each demand on the shortest path to its egress, and the loads
// that follow from them.
//
// The paths to one egress form a tree, so LSPs that meet share the rest of their way, and a label.
// An LSP that is hitless, pinned, split, or not recovered locally, has labels of its own, and
// perhaps another path.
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

/// This LSP carries all the demands from one router to another, if they need labels of their own.
/// Demands that are split have one such LSP for each path, which stand together in the list and
/// carry equal parts of the rate.
struct OwnLsp {
    RouterId from = 0;
    RouterId to = 0;
    double rate = 0;
    Recovery recovery = Recovery::local;
    Merge merge = Merge::any;
    bool hitless = false;
    PathPair paths{};
    /// This is set if the LSP reroutes more freely than its demand asked, because it may carry
    /// plain IP too.
    bool carries_plain_ip = false;
    bool is_pinned = false;
};

/// Returns whether a demand from Routing::lsps shares its label with others to the same egress.
inline bool shares_labels(const Demand& lsp) {
    return lsp.recovery == Recovery::local && lsp.hitless == false && lsp.ecmp != true &&
           lsp.path.empty();
}

struct Routing {
    /// Lists the demands that have a path, and then an LSP of rate 0 for each other pair of routers
    /// that must reach each other. Each has its `recovery`, `merge` and `hitless` filled in, and
    /// its `ecmp` says whether it really is split.
    std::vector<Demand> lsps;
    /// These demands are between routers that no path joins.
    std::vector<Demand> unrouted;
    std::vector<OwnLsp> own;
    /// These index the LSPs in `own` that asked for an alternative path and have none. They are
    /// rerouted instead.
    std::vector<std::size_t> without_alternative;
    /// Holds the shortest-path tree to each egress. It is empty for a router that is no egress.
    std::vector<Tree> trees;
    /// Holds the working load on each arc.
    std::vector<Load> loads;
    /// This part of each arc's load is recovered locally, and so takes the detours.
    std::vector<Load> local_loads;
    /// Holds the locally recovered load that takes one arc and then the other. Cao and Rouskas
    /// (2012) call the two a link pair.
    std::map<std::pair<Arc, Arc>, Load> pair_loads;

    /// Holds the rate that leaves each router with no label, indexed by egress and then by router.
    /// It is absent at a router that labels its traffic to that egress, and the list is empty for
    /// an egress that only LSPs lead to.
    std::vector<std::vector<std::optional<double>>> plain_rates;

    /// Returns the working capacity, which is the sum of the loads.
    double working() const;
    /// Calls `visit` with each working path of locally recovered traffic, and the rate on it. Paths
    /// to the same egress come one after another.
    void for_each_local_path(const Graph& graph,
                             const std::function<void(const Path&, double rate)>& visit) const;
};

Graph graph_of(const Network& network);

/// Throws InputError if every ordered pair would be more demands than the limit, or if demands
/// contradict each other.
Routing route(const Network& network, const Graph& graph, const PlanOptions& options);

/// Throws InputError if `count` is past the limit.
void require_few_lsps(std::size_t count, const Network& network);

}  // namespace pcycle
