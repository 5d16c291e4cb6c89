// Finds the labels that a new plan can take over from the one that the routers run. A label is kept
// where it would lead along the same path as before, and no other label of the earlier plan is
// used. So both plans fit into a router at once, which is what a roll-out needs.
#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "config/plan/plan_folder.hpp"
#include "tools/planner/routing.hpp"

namespace pcycle {

/// Routers and ports are matched by name. Arguments use the new plan's router and arc numbers.
class Inheritance {
public:
    /// With no `earlier` plan, every label is free and nothing is kept. The earlier plan and the
    /// graph must outlive this object.
    Inheritance(const Plan* earlier, const Plan& wired, const Graph& graph);

    /// Returns the first of `count` consecutive labels, from `least` on, that the earlier plan does
    /// not use.
    std::uint32_t first_free(std::uint32_t least, std::uint32_t count = 1) const;

    std::optional<Label> port_label(Arc arc) const;
    std::optional<Label> first_router_label() const;
    /// Returns the incoming label at each router of the cycle, if the earlier plan has that cycle.
    /// Each earlier cycle is given out only once.
    std::optional<LabelStack> take_cycle(const Path& cycle);
    /// Does the same for a bypass tunnel, whose labels start at the second router of the path.
    std::optional<LabelStack> take_tunnel(const Path& path);
    /// Returns the earlier label of an LSP that shares its label with others to the same egress, if
    /// its path is unchanged.
    std::optional<Label> shared_label(const Path& path) const;
    /// Returns the first of the LSP's earlier labels, if its paths and its recovery are unchanged.
    std::optional<Label> own_labels(const OwnLsp& lsp) const;

private:
    struct EarlierRouter {
        const RouterConfig* config = nullptr;
        /// Maps each earlier port to its arc in the new graph, or to `no_arc` if the link is gone.
        std::vector<Arc> arcs{};
        std::unordered_map<Label, const LabelEntry*> labels{};
        /// Holds the different next hops of the router's labelled routes to each egress.
        std::multimap<RouterId, const NextHopConfig*> ingress_next_hops{};
    };
    /// This is the path that a label leads along, with the incoming label at each router on it.
    struct LabelPath {
        Path path;
        LabelStack labels;
    };

    void match_routers(const Plan& wired);
    void collect_detours(RouterId router);
    /// Follows swaps until the label is popped, or the path closes into a cycle.
    std::optional<LabelPath> follow(RouterId router, Label label) const;
    const NextHopConfig* next_hop(RouterId router, Label label) const;
    /// Returns the ingress's earlier next hop, if its label leads along exactly this path. `is_own`
    /// asks for an LSP with labels of its own, and not for one that shares its label.
    const NextHopConfig* entrance_along(const Path& path, bool is_own) const;
    bool leads_along(RouterId router, Label label, std::span<const Arc> path) const;

    const Plan* earlier_;
    const Graph& graph_;
    std::vector<EarlierRouter> routers_;
    std::vector<bool> is_used_;
    /// Each cycle is rotated to start with its lowest arc, so that equal cycles have equal keys.
    std::multimap<Path, LabelStack> cycles_;
    std::multimap<Path, LabelStack> tunnels_;
};

}  // namespace pcycle
