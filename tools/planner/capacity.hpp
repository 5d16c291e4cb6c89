// Measures the spare capacity that a plan really takes. On each direction of a link, that is the
// most that any one protected failure adds to it.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

struct Capacity {
    /// The spare capacity is indexed by arc, which is one direction of a link.
    std::vector<double> spare;
    double total_spare = 0;
    /// This much of the total is for alternative paths. It is not shared with the detours' part.
    double on_alternatives = 0;
    /// This is the greatest ratio of load to capacity, on any link under any protected failure. It
    /// is absent if no link has a capacity.
    std::optional<double> oversubscription;
    /// On these arcs, some protected failure takes the load above the capacity.
    std::vector<Arc> overloaded;
};

/// Returns the rate that takes the detour of each request. Traffic that goes round the router
/// beyond a link is not counted on the link's own detour.
std::vector<double> moved_rates(const Problem& problem, const std::vector<bool>& is_met);
std::vector<double> moved_rates(const Problem& problem, const Protection& protection);

/// Returns the part of `rates` that one failure moves, in the order of `failure.requests`. A rate
/// is lower where traffic goes round a router, and so never reaches the next failed link of the
/// same shared risk group.
std::vector<double> rates_under(const Problem& problem, const Failure& failure,
                                const std::vector<double>& rates, const std::vector<bool>& is_met);

Capacity measure_capacity(const Problem& problem, const Protection& protection);

}  // namespace pcycle
