#include "tools/planner/ti_lfa.hpp"

#include <utility>

namespace pcycle {
namespace {

/// Holds the traffic to one egress that leaves by one arc and goes on by one path.
struct Transit {
    Path onward;
    double rate = 0;
};

class TiLfaMeasure {
public:
    explicit TiLfaMeasure(const Problem& problem)
        : problem_(problem),
          graph_(problem.graph),
          transits_(graph_.arcs()),
          added_(problem.failures.size()) {
        for (std::size_t id = 0; id < problem.failures.size(); ++id) {
            const Failure& failure = problem.failures[id];
            if (failure.router) of_router_[*failure.router] = id;
            for (const LinkId link : failure.links) of_link_.emplace(link, id);
        }
        // Ties are broken by a share of the delay too small to outweigh any difference in cost.
        double least_cost = impassable;
        double all_delays = 1;
        for (Arc arc = 0; arc < graph_.arcs(); ++arc) {
            least_cost = std::min(least_cost, graph_.cost(arc));
            all_delays += problem.delays.of(arc);
        }
        tie_breaker_ = 1e-4 * least_cost / all_delays;
    }

    TiLfa measure() {
        problem_.routing.for_each_local_path(
            graph_, [&](const Path& path, double rate) { add_transits(path, rate); });
        for (Arc arc = 0; arc < graph_.arcs(); ++arc) repair(arc);
        std::vector<double> spare(graph_.arcs());
        for (const std::map<Arc, double>& added : added_) {
            for (const auto& [arc, rate] : added) spare[arc] = std::max(spare[arc], rate);
        }
        TiLfa result{0, std::nullopt, delays_.result()};
        for (Arc arc = 0; arc < graph_.arcs(); ++arc) {
            result.spare += spare[arc];
            if (const std::optional<double> limit = problem_.network.links[link_of(arc)].capacity) {
                result.oversubscription =
                    std::max(result.oversubscription.value_or(0),
                             (problem_.routing.loads[arc].rate + spare[arc]) / *limit);
            }
        }
        return result;
    }

private:
    void add_transits(const Path& path, double rate) {
        for (auto arc = path.begin(); arc != path.end(); ++arc) {
            // Paths to one egress come together, and nearly always go on alike where they meet.
            std::vector<Transit>& known = transits_[*arc];
            const std::span onward(arc, path.end());
            if (known.empty() || !std::ranges::equal(known.back().onward, onward))
                known.push_back({{onward.begin(), onward.end()}});
            known.back().rate += rate;
        }
    }

    /// Returns the paths from the tail of the arc, as a tree that is to be walked backwards.
    Tree paths_after_convergence(Arc arc, std::optional<RouterId> around) const {
        const DetourRequest request{.arc = arc, .around = around};
        return tree_towards(graph_, graph_.tail(arc), [&](Arc back) {
            const Arc forth = opposite(back);
            return problem_.allows(request, forth)
                       ? graph_.cost(forth) + tie_breaker_ * problem_.delays.of(forth)
                       : impassable;
        });
    }

    void repair(Arc arc) {
        if (transits_[arc].empty()) return;
        const RouterId neighbour = graph_.head(arc);
        const Tree round_link = paths_after_convergence(arc, std::nullopt);
        const Tree round_router = paths_after_convergence(arc, neighbour);
        for (const auto& [working, rate] : std::exchange(transits_[arc], {})) {
            const RouterId egress = graph_.head(working.back());
            const bool skips_router =
                problem_.options.protects_routers() && round_router.reaches(egress);
            if (!skips_router && !(problem_.options.protects_links() && round_link.reaches(egress)))
                continue;
            const Path path =
                reversed((skips_router ? round_router : round_link).path_from(graph_, egress));
            if (skips_router) move(of_router_.at(neighbour), working, path, rate);
            for (auto [each, end] = of_link_.equal_range(link_of(arc)); each != end; ++each)
                move(each->second, working, path, rate);
        }
    }

    void move(std::size_t failure, const Path& working, const Path& path, double rate) {
        for (const Arc arc : path) {
            if (std::ranges::find(working, arc) == working.end()) added_[failure][arc] += rate;
        }
        delays_.add(problem_.delays.of(path) - problem_.delays.of(working), rate);
    }

    const Problem& problem_;
    const Graph& graph_;
    double tie_breaker_ = 0;
    std::vector<std::vector<Transit>> transits_;
    /// These index the problem's failures.
    std::map<RouterId, std::size_t> of_router_;
    std::multimap<LinkId, std::size_t> of_link_;
    /// Holds the load that each failure adds to each arc.
    std::vector<std::map<Arc, double>> added_;
    DelayTally delays_;
};

}  // namespace

TiLfa measure_ti_lfa(const Problem& problem) { return TiLfaMeasure(problem).measure(); }

}  // namespace pcycle
