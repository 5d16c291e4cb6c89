// What a new plan takes over from the one that the routers run. A label is kept where it would lead
// along the same way as before, and no other label of the earlier plan is used. So both plans fit
// into a router at once, which is what a roll-out needs.
#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "config/plan/plan_folder.hpp"
#include "tools/planner/routing.hpp"

namespace pcycle {

/// Routers and ports are matched by name. Arguments are in the new plan's numbers.
class Inheritance {
public:
    /// With no `earlier` plan, every label is free and nothing is kept. Both others outlive it.
    Inheritance(const Plan* earlier, const Plan& wired, const Graph& graph);

    /// The first of `count` labels in a row, from `least` on, that the earlier plan does not use.
    std::uint32_t first_free(std::uint32_t least, std::uint32_t count = 1) const;

    std::optional<Label> port_label(Arc arc) const;
    std::optional<Label> first_router_label() const;
    /// The label that each router of the cycle takes packets in by. Each is given out once.
    std::optional<LabelStack> take_cycle(const Path& cycle);
    /// Likewise, from the second router of the path on.
    std::optional<LabelStack> take_tunnel(const Path& path);
    /// For an LSP that shares its label with others to the same egress.
    std::optional<Label> shared_label(const Path& path) const;
    /// The first of the LSP's labels.
    std::optional<Label> own_labels(const OwnLsp& lsp) const;

private:
    struct EarlierRouter {
        const RouterConfig* config = nullptr;
        /// By its port. `no_arc` for a link that is gone.
        std::vector<Arc> arcs{};
        std::unordered_map<Label, const LabelEntry*> labels{};
        /// Where its labelled routes lead, by egress.
        std::map<RouterId, const NextHopConfig*> entrances{};
    };
    /// Where a label leads, and by which label each router on the way takes it in.
    struct LabelPath {
        Path path;
        LabelStack labels;
    };

    void match_routers(const Plan& wired);
    void collect_detours(RouterId router);
    /// Follows swaps until the label is popped, or the trail closes.
    std::optional<LabelPath> follow(RouterId router, Label label) const;
    const NextHopConfig* next_hop(RouterId router, Label label) const;
    /// The ingress's next hop, if its label leads along just this path.
    const NextHopConfig* entrance_along(const Path& path) const;
    bool leads_along(RouterId router, Label label, std::span<const Arc> path) const;

    const Plan* earlier_;
    const Graph& graph_;
    std::vector<EarlierRouter> routers_;
    std::vector<bool> is_used_;
    /// Turned to start with their least arc.
    std::multimap<Path, LabelStack> cycles_;
    std::multimap<Path, LabelStack> tunnels_;
};

}  // namespace pcycle
