#include "tools/planner/paper_metrics.hpp"

#include <numeric>
#include <set>

namespace pcycle {
namespace {

double hops_of(const DetourPath& way) { return static_cast<double>(way.path.size()); }

PaperMetrics measure_bypasses(const Problem& problem, const Protection& protection) {
    PaperMetrics metrics;
    for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
        const Load& load = problem.requests[id].load;
        for (const DetourPath& way : protection.detours[id].paths) {
            metrics.weighted_hops += load.rate * way.share * hops_of(way);
            metrics.labels += load.lsps * way.path.size();
        }
    }
    metrics.spare = metrics.spare_unshared = metrics.weighted_hops;  // Nothing is shared.
    return metrics;
}

/// Each arc reserves the greatest load among the arcs whose bypasses take it.
ConferenceMetrics measure_shared_bypasses(const Problem& problem, const Protection& protection) {
    ConferenceMetrics metrics;
    std::vector<double> spare(problem.graph.arcs());
    for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
        for (const DetourPath& way : protection.detours[id].paths) {
            for (const Arc arc : way.path)
                spare[arc] = std::max(spare[arc], problem.requests[id].load.rate * way.share);
            metrics.labels += way.path.size();
        }
    }
    metrics.spare = std::accumulate(spare.begin(), spare.end(), 0.0);
    return metrics;
}

class CycleMeasure {
public:
    CycleMeasure(const Problem& problem, const Protection& protection)
        : problem_(problem),
          protection_(protection),
          on_cycles_(problem.graph.links()),
          through_(cycles_through(problem.graph, protection.cycles)),
          reserved_(protection.cycles.size()) {
        for (CycleId id = 0; id < protection.cycles.size(); ++id) {
            for (const Arc arc : protection.cycles[id]) on_cycles_[link_of(arc)].insert(id);
            metrics_.labels += 2 * protection.cycles[id].size();
        }
    }

    PaperMetrics measure() {
        for_each_met_need([&](const DetourRequest& request, const Detour& detour) {
            if (request.around) return reserve_for_pair(request, detour);
            reserve_for_link(request);
        });
        for_each_met_need([&](const DetourRequest& request, const Detour& detour) {
            metrics_.weighted_hops += hop_cost(request, detour);
            metrics_.labels += request.around ? 1 : 0;
        });
        std::vector<double> shared(problem_.graph.arcs());
        for (const std::map<Arc, double>& cycle : reserved_) {
            for (const auto& [arc, amount] : cycle) {
                shared[arc] = std::max(shared[arc], amount);
                metrics_.spare_unshared += amount;
            }
        }
        metrics_.spare = std::accumulate(shared.begin(), shared.end(), 0.0);
        return metrics_;
    }

private:
    template <typename Visit>
    void for_each_met_need(Visit visit) const {
        for (DetourRequestId id = 0; id < problem_.requests.size(); ++id) {
            if (!protection_.detours[id].paths.empty())
                visit(problem_.requests[id], protection_.detours[id]);
        }
    }

    void reserve(CycleId id, const Path& arcs, double amount) {
        for (const Arc arc : arcs) reserved_[id][arc] = std::max(reserved_[id][arc], amount);
    }

    /// Equation 4 reserves capacity all the way round, also on the link that fails.
    void reserve_for_link(const DetourRequest& request) {
        const std::set<CycleId>& on = on_cycles_[link_of(request.arc)];
        for (const CycleId id : through_[request.point_of_local_repair]) {
            const Cycle& cycle = protection_.cycles[id];
            if (on.contains(id)) {
                const bool runs_with_it = std::ranges::count(cycle, request.arc) != 0;
                reserve(id, runs_with_it ? reversed(cycle) : cycle,
                        request.load.rate / static_cast<double>(on.size()));
            } else if (through_[request.merge_point].contains(id)) {
                reserve(id, cycle, request.load.rate / 2);
                reserve(id, reversed(cycle), request.load.rate / 2);
            }
        }
    }

    /// In equation 5 the greatest link pair counts, not the sum of the pairs.
    void reserve_for_pair(const DetourRequest& request, const Detour& detour) {
        for (const DetourPath& way : detour.paths) {
            const CycleId id = way.entry->cycle;
            const Cycle& cycle = protection_.cycles[id];
            if (through_[*request.around].contains(id)) {
                reserve(id, way.path, request.load.rate * way.share);
            } else {
                reserve(id, way.entry->forward ? cycle : reversed(cycle),
                        request.load.rate * way.share);
            }
        }
    }

    double hop_cost(const DetourRequest& request, const Detour& detour) {
        const double rate = request.load.rate;
        double cost = 0;
        if (const std::set<CycleId>& on = on_cycles_[link_of(request.arc)];
            !request.around && !on.empty()) {
            for (const CycleId id : on)
                cost += static_cast<double>(protection_.cycles[id].size() - 1);
            return rate * cost / static_cast<double>(on.size());  // This is equation 12.
        }
        if (detour.paths.size() == 2 &&
            detour.paths[0].entry->cycle == detour.paths[1].entry->cycle) {
            // By equations 13 and 15, the shorter side takes as much as is reserved on it.
            const bool first_is_short = detour.paths[0].path.size() <= detour.paths[1].path.size();
            const DetourPath& short_way = detour.paths[first_is_short ? 0 : 1];
            double on_short = rate;
            for (const Arc arc : short_way.path)
                on_short = std::min(on_short, reserved_[short_way.entry->cycle][arc]);
            return on_short * hops_of(short_way) +
                   (rate - on_short) * hops_of(detour.paths[first_is_short ? 1 : 0]);
        }
        // This is equation 14.
        for (const DetourPath& way : detour.paths) cost += rate * way.share * hops_of(way);
        return cost;
    }

    const Problem& problem_;
    const Protection& protection_;
    /// These hold the cycles that take each link, and the cycles that pass each router.
    std::vector<std::set<CycleId>> on_cycles_;
    std::vector<std::set<CycleId>> through_;
    /// Holds the capacity that each cycle reserves on each arc.
    std::vector<std::map<Arc, double>> reserved_;
    PaperMetrics metrics_;
};

}  // namespace

PaperMetrics measure_by_paper(const Problem& problem, const Protection& protection) {
    const bool has_bypasses = protection.cycles.empty();
    PaperMetrics metrics = has_bypasses ? measure_bypasses(problem, protection)
                                        : CycleMeasure(problem, protection).measure();
    const std::size_t failures = (problem.options.protects_links() ? problem.graph.arcs() : 0) +
                                 (problem.options.protects_routers() ? problem.graph.routers() : 0);
    if (failures != 0) metrics.backup_hops = metrics.weighted_hops / static_cast<double>(failures);
    if (!problem.options.protects_routers()) {
        metrics.conference = has_bypasses
                                 ? measure_shared_bypasses(problem, protection)
                                 : ConferenceMetrics{metrics.spare_unshared, metrics.labels};
    }
    return metrics;
}

}  // namespace pcycle
