#include "tools/planner/capacity.hpp"

#include <utility>

namespace pcycle {
namespace {

/// Network files give capacities to a few digits, so less than this over 1 is rounding.
constexpr double overload_margin = 1e-4;

}  // namespace

std::vector<double> moved_rates(const Problem& problem, const std::vector<bool>& is_met) {
    std::vector<double> rates;
    rates.reserve(problem.needs.size());
    for (const Need& need : problem.needs) rates.push_back(need.load.rate);
    for (NeedId id = 0; id < problem.needs.size(); ++id) {
        const Need& need = problem.needs[id];
        const std::optional<NeedId> link =
            need.around && is_met[id] ? problem.find(need.arc) : std::nullopt;
        if (link) rates[*link] = std::max(0.0, rates[*link] - need.load.rate);
    }
    return rates;
}

std::vector<double> moved_rates(const Problem& problem, const Protection& protection) {
    std::vector<bool> is_met;
    is_met.reserve(protection.detours.size());
    for (const Detour& detour : protection.detours) is_met.push_back(!detour.ways.empty());
    return moved_rates(problem, is_met);
}

Capacity measure_capacity(const Problem& problem, const Protection& protection) {
    const std::vector<double> rates = moved_rates(problem, protection);
    Capacity capacity;
    capacity.spare.resize(problem.graph.arcs());
    std::vector<double> added(problem.graph.arcs());
    std::vector<Arc> loaded;
    for (const Failure& failure : problem.failures) {
        for (const NeedId id : failure) {
            for (const Way& way : protection.detours[id].ways) {
                for (const Arc arc : way.path) added[arc] += rates[id] * way.share;
                loaded.insert(loaded.end(), way.path.begin(), way.path.end());
            }
        }
        for (const Arc arc : loaded)
            capacity.spare[arc] = std::max(capacity.spare[arc], std::exchange(added[arc], 0));
        loaded.clear();
    }
    for (Arc arc = 0; arc < problem.graph.arcs(); ++arc) {
        capacity.total_spare += capacity.spare[arc];
        const std::optional<double> limit = problem.network.links[link_of(arc)].capacity;
        if (!limit) continue;
        const double ratio = (problem.routing.loads[arc].rate + capacity.spare[arc]) / *limit;
        capacity.oversubscription = std::max(capacity.oversubscription.value_or(0), ratio);
        if (ratio > 1 + overload_margin) capacity.overloaded.push_back(arc);
    }
    return capacity;
}

}  // namespace pcycle
