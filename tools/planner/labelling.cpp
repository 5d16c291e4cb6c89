// An LSP's label names its egress, and is the same on every router. So whichever router a detour
// ends at expects the label that the packet has, and a capture can be read without the tables.
// Protection labels follow above those, and each router counts its own.
#include "tools/planner/labelling.hpp"

#include <fmt/core.h>

#include "config/error.hpp"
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

        std::vector<std::vector<RouterId>> ingresses(graph_.routers());
        for (const Demand& lsp : problem_.routing.lsps) {
            ingresses[lsp.to].push_back(lsp.from);
            result_.plan.lsps.push_back({lsp.from, lsp.to});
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

    /// Round the neighbour where the LSP goes on beyond it and there is such a detour, and
    /// round the link otherwise.
    NextHop next_hop(RouterId router, RouterId egress) const {
        const Tree& tree = problem_.routing.trees[egress];
        const Arc arc = tree.next[router];
        NextHop next{{label_of(egress)}, port_of(arc)};
        for (const Arc onward : {tree.next[graph_.head(arc)], no_arc}) {
            const std::optional<NeedId> need = problem_.find(arc, onward);
            if (need && !next.bypass) next.bypass = bypass_of_[*need];
        }
        return next;
    }

    void add_lsps(RouterId egress, const std::vector<RouterId>& ingresses) {
        std::vector<Prefix> prefixes{Prefix::host(*result_.plan.routers[egress].loopback)};
        for (const Prefix& lan : problem_.network.routers[egress].lan)
            prefixes.push_back(lan.network());
        std::vector<bool> has_route(graph_.routers());
        std::vector<bool> has_label(graph_.routers());
        for (const RouterId ingress : ingresses) {
            if (has_route[ingress]) continue;
            has_route[ingress] = true;
            for (const Prefix& prefix : prefixes)
                result_.plan.routers[ingress].routes.push_back({prefix, next_hop(ingress, egress)});
            for (RouterId router = ingress; router != egress;) {
                router = graph_.head(problem_.routing.trees[egress].next[router]);
                if (has_label[router]) break;
                has_label[router] = true;
                ++result_.working_labels;
                result_.plan.routers[router].labels.push_back(
                    {label_of(egress), false,
                     router == egress ? NextHop() : next_hop(router, egress)});
            }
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
};

}  // namespace

LabelledPlan assign_labels(const Problem& problem, const Protection& protection) {
    return Labeller(problem, protection).run();
}

}  // namespace pcycle
