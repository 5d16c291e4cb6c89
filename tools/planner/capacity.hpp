// The capacity that a plan really takes: on each direction of a link, the most that any one
// protected failure adds to it.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

struct Capacity {
    /// By arc.
    std::vector<double> spare;
    double total_spare = 0;
    /// The part of that which is for alternative paths. It is not shared with the detours' part.
    double on_alternatives = 0;
    /// The greatest load over capacity, on any link under any protected failure. Absent if no link
    /// has a capacity.
    std::optional<double> oversubscription;
    /// The arcs where that exceeds 1.
    std::vector<Arc> overloaded;
};

/// By need, the rate that takes its detour. A link's own detour is spared what goes round the
/// router beyond it.
std::vector<double> moved_rates(const Problem& problem, const std::vector<bool>& is_met);
std::vector<double> moved_rates(const Problem& problem, const Protection& protection);

/// Of `rates`, what one failure moves, in the order of its needs. It is less where traffic goes
/// round a router, and so never reaches the next link of the same shared risk.
std::vector<double> rates_under(const Problem& problem, const Failure& failure,
                                const std::vector<double>& rates, const std::vector<bool>& is_met);

Capacity measure_capacity(const Problem& problem, const Protection& protection);

}  // namespace pcycle
