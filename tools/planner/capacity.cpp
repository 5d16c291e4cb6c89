#include "tools/planner/capacity.hpp"

#include <utility>
#include <variant>

namespace pcycle {
namespace {

/// Returns, for each arc, the most that one failure turns onto alternative paths. Backward paths
/// carry traffic only for a moment, and are left out.
std::vector<double> spare_for_alternatives(const Problem& problem) {
    enum class FailedRouter : RouterId {};
    using Cause = std::variant<LinkId, std::string, FailedRouter>;
    std::map<Cause, std::vector<std::pair<const OwnLsp*, std::size_t>>> turned;
    for (const OwnLsp& lsp : problem.routing.own) {
        const Path& working = lsp.paths.working;
        for (std::size_t i = 0; i < working.size() && !lsp.paths.branches.empty(); ++i) {
            const auto add = [&](const Cause& cause) {
                auto& list = turned[cause];
                if (list.empty() || list.back().first != &lsp)
                    list.emplace_back(&lsp, lsp.paths.turn_before(i));
            };
            add(link_of(working[i]));
            for (const std::string& risk : problem.network.links[link_of(working[i])].srlg)
                add(risk);
            if (i + 1 < working.size()) add(FailedRouter{problem.graph.head(working[i])});
        }
    }
    std::vector<double> spare(problem.graph.arcs());
    for (const auto& [cause, lsps] : turned) {
        std::map<Arc, double> added;
        for (const auto& [lsp, turn] : lsps) {
            for (const Arc arc : lsp->paths.branches.at(turn))
                spare[arc] = std::max(spare[arc], added[arc] += lsp->rate);
        }
    }
    return spare;
}

class CapacityMeasure {
public:
    CapacityMeasure(const Problem& problem, const Protection& protection)
        : problem_(problem),
          protection_(protection),
          moved_(problem, protection),
          turned_(spare_for_alternatives(problem)),
          added_(problem.graph.arcs()) {
        result_.under_links = result_.under_routers = result_.under_risks =
            result_.with_undeliverable = added_;
    }

    Capacity measure() {
        for (Arc arc = 0; arc < problem_.graph.arcs(); ++arc) check(arc, std::nullopt, 0);
        for (std::size_t id = 0; id < problem_.failures.size(); ++id) add_failure(id);
        for (RouterId router = 0; router < problem_.graph.routers(); ++router)
            add_undeliverable(router);
        for (Arc arc = 0; arc < problem_.graph.arcs(); ++arc) add_up(arc);
        std::ranges::stable_sort(result_.overloads, std::greater(), [&](const Overload& overload) {
            return overload.load / *capacity_of(overload.arc);
        });
        return std::move(result_);
    }

private:
    std::optional<double> capacity_of(Arc arc) const {
        return problem_.network.links[link_of(arc)].capacity;
    }

    /// Traffic is dropped in front of the `failed` router. A path that starts on a parallel link to
    /// that router is known to be dead, so the detour's other paths take its share.
    void add(const std::vector<Move>& moves, std::optional<RouterId> failed = {}) {
        const auto is_dead = [&](Arc arc) { return problem_.graph.head(arc) == failed; };
        for (const Move& move : moves) {
            if (move.rate == 0) continue;
            const std::vector<DetourPath>& ways = protection_.detours[move.request].paths;
            double usable = 1;
            for (const DetourPath& way : ways) usable -= is_dead(way.path.front()) ? way.share : 0;
            for (const DetourPath& way : ways) {
                for (const Arc arc : moved_.arcs_of(move, way)) {
                    if (is_dead(arc)) break;
                    if (added_[arc] == 0) loaded_.push_back(arc);
                    added_[arc] += move.rate * way.share / usable;
                }
            }
        }
    }

    /// Raises `most` to the loads that were added, and clears them.
    void keep_in(std::vector<double>& most) {
        for (const Arc arc : loaded_)
            most[arc] = std::max(most[arc], std::exchange(added_[arc], 0));
        loaded_.clear();
    }

    void check(Arc arc, std::optional<std::size_t> failure, double added) {
        const double load = problem_.routing.loads[arc].rate + turned_[arc] + added;
        if (load > capacity_of(arc).value_or(impassable) * (1 + overload_margin))
            result_.overloads.push_back({arc, failure, load});
    }

    void add_failure(std::size_t id) {
        const Failure& failure = problem_.failures[id];
        add(moved_.under(failure));
        std::ranges::sort(loaded_);
        result_.added.emplace_back();
        for (const Arc arc : loaded_) {
            result_.added.back().emplace_back(arc, added_[arc]);
            check(arc, id, added_[arc]);
        }
        keep_in(failure.router         ? result_.under_routers
                : failure.risk.empty() ? result_.under_links
                                       : result_.under_risks);
    }

    void add_undeliverable(RouterId router) {
        if (problem_.options.protects_routers()) add(moved_.under(problem_.failures[router]));
        add(moved_.sent_to_failed(router), router);
        keep_in(result_.with_undeliverable);
    }

    void add_up(Arc arc) {
        const double spare =
            turned_[arc] + std::max({result_.under_links[arc], result_.under_routers[arc],
                                     result_.under_risks[arc]});
        result_.spare.push_back(spare);
        result_.total_spare += spare;
        result_.on_alternatives += turned_[arc];
        if (!capacity_of(arc)) return;
        const double ratio = (problem_.routing.loads[arc].rate + spare) / *capacity_of(arc);
        result_.oversubscription = std::max(result_.oversubscription.value_or(0), ratio);
        if (ratio > 1 + overload_margin) result_.overloaded.push_back(arc);
    }

    const Problem& problem_;
    const Protection& protection_;
    const MovedTraffic moved_;
    const std::vector<double> turned_;
    /// These hold what the failure in hand adds to each arc, and the arcs that it adds to.
    std::vector<double> added_;
    std::vector<Arc> loaded_;
    Capacity result_;
};

}  // namespace

Capacity measure_capacity(const Problem& problem, const Protection& protection) {
    return CapacityMeasure(problem, protection).measure();
}

std::vector<double> loads_before_detours(const Problem& problem) {
    std::vector<double> loads = spare_for_alternatives(problem);
    for (Arc arc = 0; arc < loads.size(); ++arc) loads[arc] += problem.routing.loads[arc].rate;
    return loads;
}

}  // namespace pcycle
