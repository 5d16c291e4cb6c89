// An LSP's label names its egress, and is the same on every router. So whichever router a detour
// ends at expects the label that the packet has, and a capture can be read without the tables.
// Protection labels follow above those, and each router counts its own.
#include "tools/planner/labelling.hpp"

#include <fmt/core.h>

#include "config/error.hpp"
#include "tools/planner/downhill.hpp"
#include "tools/planner/wiring.hpp"

namespace pcycle {
namespace {

constexpr std::uint32_t label_block = 1000;

Label label_of(RouterId egress) { return Label{label_block + egress}; }

class Labeller {
public:
    Labeller(const Problem& problem, const Protection& protection)
        : problem_(problem),
          protection_(protection),
          graph_(problem.graph),
          result_{wire_up(problem.network)},
          next_label_(graph_.routers(), (graph_.routers() / label_block + 2) * label_block),
          bypass_names_(graph_.routers()),
          bypass_of_(problem.needs.size()) {}

    LabelledPlan run() {
        for (const Cycle& cycle : protection_.cycles) {
            if (problem_.options.plain_bypasses) break;
            cycle_labels_.push_back({label_cycle(reversed(cycle)), label_cycle(cycle)});
        }
        for (NeedId id = 0; id < problem_.needs.size(); ++id) add_bypass(id);

        list_promises();

        std::vector<std::set<RouterId>> ingresses(graph_.routers());
        for (const Demand& lsp : problem_.routing.lsps) {
            if (lsp.labelled) ingresses[lsp.to].insert(lsp.from);
            result_.plan.lsps.push_back({lsp.from, lsp.to, lsp.labelled});
        }
        for (RouterId egress = 0; egress < graph_.routers(); ++egress)
            add_lsps(egress, ingresses[egress]);
        for (RouterConfig& router : result_.plan.routers)
            std::ranges::sort(router.labels, {}, &LabelEntry::in);
        return std::move(result_);
    }

private:
    RouterConfig& tail_of(Arc arc) { return result_.plan.routers[graph_.tail(arc)]; }
    PortId port_of(Arc arc) const { return result_.plan.links[link_of(arc)].ports[end_of(arc)]; }

    Label new_label(RouterId router) {
        if (next_label_[router] > number(Label::last)) {
            throw InputError(fmt::format(
                "router {} would need more labels than there are: choose another scheme",
                quote(problem_.network.name(router))));
        }
        ++result_.protection_labels;
        return Label{next_label_[router]++};
    }

    /// Returns the label that each position of this direction takes packets in by.
    LabelStack label_cycle(const Cycle& cycle) {
        LabelStack labels;
        for (const Arc arc : cycle) labels.push_back(new_label(graph_.tail(arc)));
        for (std::size_t i = 0; i < cycle.size(); ++i) {
            tail_of(cycle[i]).labels.push_back(
                {labels[i], true, {{labels[(i + 1) % cycle.size()]}, port_of(cycle[i])}});
        }
        return labels;
    }

    BypassPath enter_cycle(const Way& way) const {
        const auto [cycle, position, forward] = *way.entry;
        const LabelStack& labels = cycle_labels_[cycle][forward ? 1 : 0];
        const std::size_t next = (forward ? position : labels.size() - position) + 1;
        return {{labels[next % labels.size()]},
                port_of(way.path.front()),
                static_cast<std::uint8_t>(way.path.size()),
                way.share};
    }

    /// A tunnel of its own, popped one hop before the merge point: plain RFC 4090.
    BypassPath build_tunnel(const Way& way) {
        LabelStack out;
        for (std::size_t i = way.path.size() - 1; i > 0; --i) {
            const Label in = new_label(graph_.tail(way.path[i]));
            tail_of(way.path[i]).labels.push_back({in, false, {out, port_of(way.path[i])}});
            out = {in};
        }
        return {out, port_of(way.path.front()), std::nullopt, way.share};
    }

    void add_bypass(NeedId id) {
        const Need& need = problem_.needs[id];
        if (protection_.detours[id].ways.empty()) return;
        RouterConfig& router = tail_of(need.arc);
        std::string name = "round-" + router.port(port_of(need.arc)).name;
        if (need.around) name += "-to-" + problem_.network.name(need.merge_point);
        Bypass bypass{claim_name(name, bypass_names_[need.point_of_local_repair]), {}};
        for (const Way& way : protection_.detours[id].ways) {
            bypass.paths.push_back(way.entry && !problem_.options.plain_bypasses
                                       ? enter_cycle(way)
                                       : build_tunnel(way));
            for (const Arc arc : way.path) {
                const std::uint16_t mtu =
                    problem_.network.links[link_of(arc)].mtu.value_or(limits::default_mtu);
                if (mtu < router.port(bypass.paths.back().port).mtu_in_use())
                    bypass.mtu = std::min(bypass.mtu.value_or(mtu), mtu);
            }
        }
        bypass_of_[id] = router.bypasses.size();
        router.bypasses.push_back(std::move(bypass));
    }

    NextHop next_hop(RouterId router, RouterId egress) const {
        NextHop next{{label_of(egress)}, port_of(problem_.routing.trees[egress].next[router])};
        if (const std::optional<NeedId> need = need_in_use(problem_, protection_, router, egress))
            next.bypass = bypass_of_[*need];
        return next;
    }

    /// The same bypass, with the hop counts of the downhill exits.
    NextHop plain_next_hop(RouterId router, RouterId egress) {
        NextHop next = next_hop(router, egress);
        next.out.clear();
        if (!next.bypass) return next;
        const NeedId id = *need_in_use(problem_, protection_, router, egress);
        std::vector<Bypass>& bypasses = result_.plan.routers[router].bypasses;
        Bypass early = bypasses[*next.bypass];
        std::vector<std::size_t> hops;
        for (const Way& way : protection_.detours[id].ways) {
            BypassPath& path = early.paths[hops.size()];
            hops.push_back(hops_to_exit(problem_, problem_.needs[id], way, egress));
            if (path.hops) path.hops = hops.back();
        }
        if (early == bypasses[*next.bypass]) return next;
        const auto [known, is_new] = early_exits_.try_emplace({id, hops}, bypasses.size());
        if (is_new) {
            early.name = claim_name(early.name, bypass_names_[router]);
            bypasses.push_back(std::move(early));
        }
        next.bypass = known->second;
        return next;
    }

    void add_routes(RouterId router, RouterId egress, const NextHop& next) {
        std::vector<Route>& routes = result_.plan.routers[router].routes;
        routes.push_back({Prefix::host(*result_.plan.routers[egress].loopback), next});
        for (const Prefix& lan : problem_.network.routers[egress].lan)
            routes.push_back({lan.network(), next});
    }

    void add_lsps(RouterId egress, const std::set<RouterId>& ingresses) {
        const Tree& tree = problem_.routing.trees[egress];
        std::vector<bool> has_label(graph_.routers());
        for (const RouterId ingress : ingresses) {
            add_routes(ingress, egress, next_hop(ingress, egress));
            for (RouterId router = ingress; router != egress;) {
                router = graph_.head(tree.next[router]);
                if (has_label[router]) break;
                has_label[router] = true;
                ++result_.working_labels;
                result_.plan.routers[router].labels.push_back(
                    {label_of(egress), false,
                     router == egress ? NextHop() : next_hop(router, egress)});
            }
        }
        // Plain IP may leave a cycle at any router, so each needs a route.
        const std::vector<std::optional<double>>& plain = problem_.routing.plain_rates[egress];
        for (RouterId router = 0; router < plain.size(); ++router) {
            if (plain[router] && tree.next[router] != no_arc)
                add_routes(router, egress, plain_next_hop(router, egress));
        }
    }

    void list_promises() {
        for (NeedId id = 0; id < problem_.needs.size(); ++id) {
            const Need& need = problem_.needs[id];
            if (!bypass_of_[id]) continue;
            result_.plan.promises.push_back(
                {need.point_of_local_repair, link_of(need.arc),
                 need.around ? std::optional(link_of(need.onward)) : std::nullopt});
        }
    }

    const Problem& problem_;
    const Protection& protection_;
    const Graph& graph_;
    LabelledPlan result_;
    /// By router.
    std::vector<std::uint32_t> next_label_;
    std::vector<std::set<std::string>> bypass_names_;
    /// By cycle: backward, then forward.
    std::vector<std::array<LabelStack, 2>> cycle_labels_;
    /// By need.
    std::vector<std::optional<std::uint32_t>> bypass_of_;
    std::map<std::pair<NeedId, std::vector<std::size_t>>, std::uint32_t> early_exits_;
};

}  // namespace

LabelledPlan assign_labels(const Problem& problem, const Protection& protection) {
    return Labeller(problem, protection).run();
}

}  // namespace pcycle
