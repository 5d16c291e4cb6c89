// An LSP's label names its egress, and is the same on every router. So whichever router a detour
// ends at expects the label that the packet has, and a capture can be read without the tables.
// Protection labels follow above those, and each router counts its own. Above the highest of
// them come the router labels, and then those of the LSPs that share none.
//
// When a plan follows an earlier one, an egress gets a second label for the LSPs whose paths have
// changed.
#include "tools/planner/labelling.hpp"

#include <fmt/core.h>

#include <utility>

#include "config/values/error.hpp"
#include "tools/planner/downhill.hpp"
#include "tools/planner/ingress_routes.hpp"
#include "tools/planner/mapping.hpp"
#include "tools/planner/own_labels.hpp"
#include "tools/planner/wiring.hpp"

namespace pcycle {
namespace {

constexpr std::uint32_t label_block = 1000;

class Labeller {
public:
    Labeller(const Problem& problem, const Protection& protection)
        : problem_(problem),
          protection_(protection),
          graph_(problem.graph),
          result_{wire_up(problem.network, problem.options.earlier.get())},
          inheritance_(problem.options.earlier.get(), result_.plan, graph_),
          routes_(problem, result_.plan),
          next_label_(graph_.routers(), (graph_.routers() / label_block + 2) * label_block),
          bypass_names_(graph_.routers()),
          bypass_of_(problem.requests.size()) {}

    LabelledPlan run() {
        if (!problem_.options.plain_bypasses) {
            for (const Cycle& cycle : protection_.cycles)
                cycle_labels_.push_back({label_cycle(reversed(cycle)), label_cycle(cycle)});
        }
        for (DetourRequestId id = 0; id < problem_.requests.size(); ++id) add_bypass(id);

        list_protected_links();
        next_common_label_ =
            (*std::ranges::max_element(next_label_) / label_block + 1) * label_block;

        std::vector<std::set<RouterId>> ingresses(graph_.routers());
        for (const Demand& lsp : problem_.routing.lsps) {
            if (lsp.labelled && shares_labels(lsp)) ingresses[lsp.to].insert(lsp.from);
            result_.plan.lsps.push_back(
                {lsp.from, lsp.to, lsp.labelled, *lsp.recovery, *lsp.hitless, lsp.rate});
        }
        for (RouterId egress = 0; egress < graph_.routers(); ++egress)
            add_lsps(egress, ingresses[egress]);

        prepare_rerouting();
        add_own_lsps();
        routes_.add_shared_routes();
        size_hitless_buffers();
        for (RouterConfig& router : result_.plan.routers)
            std::ranges::sort(router.labels, {}, &LabelEntry::in);
        return std::move(result_);
    }

private:
    RouterConfig& tail_of(Arc arc) { return result_.plan.routers[graph_.tail(arc)]; }
    PortId port_of(Arc arc) const { return result_.plan.port_of(arc); }

    Label new_label(RouterId router) {
        next_label_[router] = inheritance_.first_free(next_label_[router]);
        if (next_label_[router] > number(Label::last)) {
            throw InputError(fmt::format(
                "router {} would need more labels than there are: choose another scheme",
                quote(problem_.network.name(router))));
        }
        return Label{next_label_[router]++};
    }

    /// Allocates `count` labels that mean the same on every router, and returns the first.
    Label new_common_labels(std::uint32_t count) {
        next_common_label_ = inheritance_.first_free(next_common_label_, count);
        if (next_common_label_ + count > number(Label::last) + 1) {
            throw InputError(
                "the LSPs would need more labels than there are: let more demands be recovered "
                "locally, and fewer be hitless");
        }
        return Label{std::exchange(next_common_label_, next_common_label_ + count)};
    }

    Label new_egress_label(RouterId egress) {
        const std::uint32_t usual = label_block + egress;
        return inheritance_.first_free(usual) == usual ? Label{usual} : new_common_labels(1);
    }

    /// Returns a label for the router at the tail of each arc: the `kept` ones, or else new ones.
    LabelStack protection_labels(std::span<const Arc> path, std::optional<LabelStack> kept) {
        result_.protection_labels += path.size();
        if (kept) return *kept;
        LabelStack labels;
        for (const Arc arc : path) labels.push_back(new_label(graph_.tail(arc)));
        return labels;
    }

    void prepare_rerouting() {
        std::vector<std::optional<std::uint32_t>> link_bypasses(graph_.arcs());
        for (Arc arc = 0; arc < graph_.arcs(); ++arc) {
            if (const std::optional<DetourRequestId> request = problem_.find(arc))
                link_bypasses[arc] = bypass_of_[*request];
        }
        std::optional<Label> first_router_label;
        if (needs_router_labels(graph_)) {
            first_router_label = inheritance_.first_router_label();
            if (!first_router_label) first_router_label = new_common_labels(graph_.routers());
        }
        result_.rerouting_labels =
            add_map(problem_, inheritance_, link_bypasses, first_router_label, result_.plan);
    }

    /// Returns the next hop by which the ingress enters the LSP.
    NextHopConfig add_own_lsp(const OwnLsp& lsp, bool& is_kept) {
        const std::optional<Label> kept = inheritance_.own_labels(lsp);
        is_kept = is_kept && kept;
        const Label first = kept ? *kept : new_common_labels(labels_needed(lsp));
        const auto planned_bypass = [&](std::span<const Arc> path) {
            const std::optional<DetourRequestId> request =
                request_in_use(problem_, protection_, path);
            return request ? bypass_of_[*request] : std::nullopt;
        };
        return add_lsp_entries(problem_, lsp, first, planned_bypass, result_);
    }

    /// The paths of a split demand follow each other in the list, and share one route.
    void add_own_lsps() {
        const std::vector<OwnLsp>& own = problem_.routing.own;
        for (auto lsp = own.begin(); lsp != own.end();) {
            const OwnLsp& first = *lsp;
            std::vector<NextHopConfig> next_hops;
            bool is_kept = true;
            for (; lsp != own.end() && lsp->from == first.from && lsp->to == first.to; ++lsp)
                next_hops.push_back(add_own_lsp(*lsp, is_kept));
            if (is_kept) ++result_.kept_lsps;
            routes_.add(first.from, first.to, next_hops);
        }
    }

    /// Rates are read as Mbit/s. Many files give them without a unit, so the default rate is a
    /// floor.
    void size_hitless_buffers() {
        for (RouterConfig& router : result_.plan.routers) {
            std::optional<double> rate;
            for (const LspPart& lsp : router.lsps) {
                if (lsp.hitless) rate = rate.value_or(0) + lsp.rate;
            }
            if (!rate) continue;
            router.hitless = {std::clamp(*rate, HitlessConfig().rate, limits::largest_number),
                              problem_.options.hitless_margin};
        }
    }

    /// Labels one direction of a cycle, and returns the incoming label at each position.
    LabelStack label_cycle(const Cycle& cycle) {
        LabelStack labels = protection_labels(cycle, inheritance_.take_cycle(cycle));
        for (std::size_t i = 0; i < cycle.size(); ++i) {
            tail_of(cycle[i]).labels.push_back(
                {labels[i], true, {{labels[(i + 1) % cycle.size()]}, port_of(cycle[i])}});
            Path from_here = cycle;
            std::rotate(from_here.begin(), from_here.begin() + static_cast<std::ptrdiff_t>(i),
                        from_here.end());
            tail_of(cycle[i]).cycles.push_back({labels[i], links_on(from_here)});
        }
        return labels;
    }

    BypassPath enter_cycle(const DetourPath& way) const {
        const auto [cycle, position, forward] = *way.entry;
        const LabelStack& labels = cycle_labels_[cycle][forward ? 1 : 0];
        const std::size_t next = (forward ? position : labels.size() - position) + 1;
        return {{labels[next % labels.size()]},
                port_of(way.path.front()),
                static_cast<std::uint8_t>(way.path.size()),
                way.share};
    }

    /// Builds a plain RFC 4090 bypass tunnel, whose label is popped one hop before the merge point.
    BypassPath build_tunnel(const DetourPath& way) {
        const LabelStack labels =
            protection_labels(std::span(way.path).subspan(1), inheritance_.take_tunnel(way.path));
        LabelStack out;
        for (std::size_t i = way.path.size() - 1; i > 0; --i) {
            const Label in = labels[i - 1];
            tail_of(way.path[i]).labels.push_back({in, false, {out, port_of(way.path[i])}});
            out = {in};
        }
        return {out, port_of(way.path.front()), std::nullopt, way.share};
    }

    void add_bypass(DetourRequestId id) {
        const DetourRequest& request = problem_.requests[id];
        if (protection_.detours[id].paths.empty()) return;
        RouterConfig& router = tail_of(request.arc);
        std::string name = "round-" + router.port(port_of(request.arc)).name;
        if (request.around) name += "-to-" + problem_.network.name(request.merge_point);
        Bypass bypass{claim_name(name, bypass_names_[request.point_of_local_repair]), {}};
        for (const DetourPath& way : protection_.detours[id].paths) {
            bypass.paths.push_back(way.entry && !problem_.options.plain_bypasses
                                       ? enter_cycle(way)
                                       : build_tunnel(way));
            bypass.paths.back().links = links_on(way.path);
            limit_mtu(problem_.network, way.path, router.port(bypass.paths.back().port), bypass);
        }
        bypass_of_[id] = router.bypasses.size();
        router.bypasses.push_back(std::move(bypass));
    }

    std::optional<std::uint32_t> bypass_towards(RouterId router, RouterId egress) const {
        const std::optional<DetourRequestId> request =
            request_in_use(problem_, protection_, router, egress);
        return request ? bypass_of_[*request] : std::nullopt;
    }

    /// Egresses are labelled one after another, so if the router has an LspPart for this egress
    /// already, it is the last in its list.
    NextHopConfig next_hop(RouterId router, RouterId egress, LabelStack out) {
        const Tree& tree = problem_.routing.trees[egress];
        std::vector<LspPart>& parts = result_.plan.routers[router].lsps;
        if (parts.empty() || parts.back().to != egress)
            parts.push_back({.to = egress, .path = links_on(tree.path_from(graph_, router))});
        return {std::move(out), port_of(tree.next[router]), bypass_towards(router, egress),
                std::nullopt, parts.size() - 1};
    }

    /// Returns the next hop for plain IP. Its bypass is a copy of the LSPs' bypass, with hop counts
    /// that end where plain IP leaves the cycle (downhill.hpp).
    NextHopConfig plain_next_hop(RouterId router, RouterId egress) {
        NextHopConfig next = next_hop(router, egress, {});
        if (!next.bypass) return next;
        const DetourRequestId id = *request_in_use(problem_, protection_, router, egress);
        std::vector<Bypass>& bypasses = result_.plan.routers[router].bypasses;
        Bypass early = bypasses[*next.bypass];
        std::vector<std::size_t> hops;
        for (const DetourPath& way : protection_.detours[id].paths) {
            BypassPath& path = early.paths[hops.size()];
            hops.push_back(hops_to_exit(problem_, problem_.requests[id], way, egress));
            if (path.hops) path.hops = hops.back();
            path.links.resize(hops.back());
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

    /// These are the labels that the LSPs to one egress share.
    struct SharedLabels {
        std::optional<Label> fresh;
        /// For each label, this says which routers have an entry for it.
        std::map<Label, std::vector<bool>> holders;
    };

    std::optional<Label> earlier_label(RouterId ingress, RouterId egress) const {
        if (!problem_.options.earlier) return std::nullopt;
        return inheritance_.shared_label(problem_.routing.trees[egress].path_from(graph_, ingress));
    }

    /// Adds the entries that the LSP still lacks, and returns the ingress's next hop.
    NextHopConfig add_shared_lsp(RouterId ingress, RouterId egress, std::optional<Label> kept,
                                 SharedLabels& labels) {
        const Tree& tree = problem_.routing.trees[egress];
        if (!kept && !labels.fresh) labels.fresh = new_egress_label(egress);
        const Label label = kept ? *kept : *labels.fresh;
        std::vector<bool>& has_label =
            labels.holders.try_emplace(label, graph_.routers()).first->second;
        for (RouterId router = ingress; router != egress;) {
            router = graph_.head(tree.next[router]);
            if (has_label[router]) break;
            has_label[router] = true;
            ++result_.working_labels;
            result_.plan.routers[router].labels.push_back(
                {label, false,
                 router == egress ? NextHopConfig() : next_hop(router, egress, {label})});
        }
        return next_hop(ingress, egress, {label});
    }

    void add_lsps(RouterId egress, const std::set<RouterId>& ingresses) {
        SharedLabels labels;
        for (const RouterId ingress : ingresses) {
            const std::optional<Label> kept = earlier_label(ingress, egress);
            if (kept) ++result_.kept_lsps;
            routes_.add(ingress, egress, {add_shared_lsp(ingress, egress, kept, labels)});
        }
        // Plain IP may leave a cycle at any router, so each needs a route.
        const std::vector<std::optional<double>>& plain = problem_.routing.plain_rates[egress];
        for (RouterId router = 0; router < plain.size(); ++router) {
            if (!plain[router] || problem_.routing.trees[egress].next[router] == no_arc) continue;
            routes_.add(router, egress, {plain_next_hop(router, egress)});
            if (routes_.needs_standby(router, egress))
                routes_.add_standby(
                    router, egress,
                    add_shared_lsp(router, egress, earlier_label(router, egress), labels));
        }
    }

    void list_protected_links() {
        for (DetourRequestId id = 0; id < problem_.requests.size(); ++id) {
            const DetourRequest& request = problem_.requests[id];
            if (!bypass_of_[id]) continue;
            result_.plan.protected_links.push_back(
                {request.point_of_local_repair, link_of(request.arc),
                 request.around ? std::optional(link_of(request.onward)) : std::nullopt});
        }
    }

    const Problem& problem_;
    const Protection& protection_;
    const Graph& graph_;
    LabelledPlan result_;
    Inheritance inheritance_;
    IngressRoutes routes_;
    std::uint32_t next_common_label_ = 0;
    /// Each router allocates protection labels from a counter of its own.
    std::vector<std::uint32_t> next_label_;
    std::vector<std::set<std::string>> bypass_names_;
    /// Holds each cycle's labels for the backward direction, and then for the forward one.
    std::vector<std::array<LabelStack, 2>> cycle_labels_;
    /// Maps each detour request to the index of its bypass at the point of local repair.
    std::vector<std::optional<std::uint32_t>> bypass_of_;
    std::map<std::pair<DetourRequestId, std::vector<std::size_t>>, std::uint32_t> early_exits_;
};

}  // namespace

void limit_mtu(const Network& network, const Path& path, const PortConfig& port, Bypass& bypass) {
    for (const Arc arc : path) {
        const std::uint16_t mtu = network.links[link_of(arc)].mtu.value_or(limits::default_mtu);
        if (mtu < port.mtu_in_use()) bypass.mtu = std::min(bypass.mtu.value_or(mtu), mtu);
    }
}

LabelledPlan assign_labels(const Problem& problem, const Protection& protection) {
    return Labeller(problem, protection).run();
}

}  // namespace pcycle
