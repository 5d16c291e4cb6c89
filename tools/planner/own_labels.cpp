#include "tools/planner/own_labels.hpp"

#include <fmt/core.h>

#include <set>

#include "tools/planner/mapping.hpp"

namespace pcycle {
namespace {

bool has_backward_paths(const OwnLsp& lsp) {
    return has_alternative(lsp.recovery) && lsp.recovery != Recovery::makam &&
           lsp.paths.working.size() > 1;
}

class LspLabeller {
public:
    LspLabeller(const Problem& problem, const OwnLsp& lsp, Label first, LabelledPlan& result)
        : problem_(problem),
          graph_(problem.graph),
          lsp_(lsp),
          working_(lsp.paths.working),
          first_(first),
          result_(result) {}

    NextHopConfig lay(const BypassAt& bypass_at) {
        NextHopConfig entrance;
        for (std::size_t position = 0; position < working_.size(); ++position) {
            const RouterId router = graph_.tail(working_[position]);
            NextHopConfig next = along(Role::working, std::span(working_).subspan(position),
                                       label(Role::working), segment_from(position));
            if (lsp_.recovery == Recovery::local)
                next.bypass = bypass_at(std::span(working_).subspan(position));
            if (has_alternative(lsp_.recovery)) protect(position, next);
            if (position == 0) entrance = next;
            // A hitless ingress numbers a packet, and then switches it like any other.
            if (position != 0 || lsp_.hitless) add(router, Role::working, next);
        }
        const NextHopConfig end{.lsp = add_part(lsp_.to, Role::working, {}, 0)};
        add(lsp_.to, Role::working, end);
        if (has_alternative(lsp_.recovery)) lay_alternative(end);
        if (has_backward_paths(lsp_)) lay_backward_paths(end);
        return entrance;
    }

private:
    Label label(Role role) const {
        return Label{number(first_) + static_cast<std::uint32_t>(role)};
    }

    std::uint32_t segment_from(std::size_t position) const {
        const auto turn = lsp_.paths.branches.find(position);
        if (turn == lsp_.paths.branches.end()) return 0;
        const auto next = std::next(turn);
        return static_cast<std::uint32_t>(
            (next == lsp_.paths.branches.end() ? working_.size() : next->first) - position);
    }

    std::uint32_t add_part(RouterId router, Role role, std::span<const Arc> path,
                           std::uint32_t segment) {
        RouterConfig& config = result_.plan.routers[router];
        config.lsps.push_back({lsp_.to, lsp_.from, lsp_.recovery, lsp_.merge, role, lsp_.hitless,
                               segment, lsp_.rate, links_on(path)});
        return static_cast<std::uint32_t>(config.lsps.size() - 1);
    }

    NextHopConfig along(Role role, std::span<const Arc> path, Label out,
                        std::uint32_t segment = 0) {
        return {.out = {out},
                .port = result_.plan.port_of(path.front()),
                .lsp = add_part(graph_.tail(path.front()), role, path, segment)};
    }

    void add(RouterId router, Role role, const NextHopConfig& next) {
        result_.plan.routers[router].labels.push_back({label(role), false, next});
        ++(role == Role::working ? result_.working_labels : result_.protection_labels);
    }

    /// Returns the path from this position back to the turning router, and on along its branch.
    Path way_round(std::size_t position) const {
        const std::size_t turn = lsp_.paths.turn_before(position);
        Path path = reversed(Path(&working_[turn], &working_[position]));
        const Path& branch = lsp_.paths.branches.at(turn);
        path.insert(path.end(), branch.begin(), branch.end());
        return path;
    }

    /// The bypass pushes nothing: the label that it swaps in says which path the packet is on.
    void protect(std::size_t position, NextHopConfig& next) {
        const bool is_turn = lsp_.paths.branches.contains(position);
        if (!is_turn && !has_backward_paths(lsp_)) return;
        const Path path = way_round(position);
        RouterConfig& router = result_.plan.routers[graph_.tail(path.front())];
        Bypass bypass{
            fmt::format("{}-{}", is_turn ? "alternative" : "backward", number(first_)),
            {{.out = {}, .port = result_.plan.port_of(path.front()), .links = links_on(path)}}};
        limit_mtu(problem_.network, path, router.port(bypass.paths.front().port), bypass);
        next.bypass = router.bypasses.size();
        next.merge_out = {label(is_turn ? Role::alternative : Role::backward)};
        router.bypasses.push_back(std::move(bypass));
    }

    void lay_alternative(const NextHopConfig& end) {
        std::set<RouterId> laid;
        for (const auto& [turn, branch] : lsp_.paths.branches) {
            for (std::size_t i = 1; i < branch.size() && laid.insert(graph_.tail(branch[i])).second;
                 ++i)
                add(graph_.tail(branch[i]), Role::alternative,
                    along(Role::alternative, std::span(branch).subspan(i),
                          label(Role::alternative)));
        }
        add(lsp_.to, Role::alternative, end);
    }

    void lay_backward_paths(const NextHopConfig& end) {
        for (std::size_t position = 0; position + 1 < working_.size(); ++position) {
            if (lsp_.paths.branches.contains(position + 1))
                continue;  // That router sends nothing back.
            const bool is_turn = lsp_.paths.branches.contains(position);
            add(graph_.tail(working_[position]), Role::backward,
                along(Role::backward, way_round(position),
                      label(is_turn ? Role::alternative : Role::backward), is_turn ? 1 : 0));
        }
        // A backward path that is rerouted goes straight to the egress.
        if (reroutes(lsp_.recovery)) add(lsp_.to, Role::backward, end);
    }

    const Problem& problem_;
    const Graph& graph_;
    const OwnLsp& lsp_;
    const Path& working_;
    Label first_;
    LabelledPlan& result_;
};

}  // namespace

std::uint32_t labels_needed(const OwnLsp& lsp) {
    return 1 + (has_alternative(lsp.recovery) ? 1 : 0) + (has_backward_paths(lsp) ? 1 : 0);
}

NextHopConfig add_lsp_entries(const Problem& problem, const OwnLsp& lsp, Label first,
                              const BypassAt& bypass_at, LabelledPlan& result) {
    return LspLabeller(problem, lsp, first, result).lay(bypass_at);
}

}  // namespace pcycle
