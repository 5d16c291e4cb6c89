// Measures the spare capacity that a plan really takes. On each direction of a link, that is the
// most that any one protected failure adds to it. Capacity that a failure frees is not counted on,
// since the two ends of a link do not switch at the same moment.
#pragma once

#include "tools/planner/moved_traffic.hpp"

namespace pcycle {

/// Network files give capacities to a few digits, so less than this over 1 is rounding.
inline constexpr double overload_margin = 1e-4;

struct Overload {
    Arc arc = no_arc;
    /// This indexes the problem's failures. It is absent if the arc is over its capacity before any
    /// detour adds to it.
    std::optional<std::size_t> failure{};
    double load = 0;
};

/// Every list of loads here is indexed by arc, which is one direction of a link.
struct Capacity {
    std::vector<double> spare;
    double total_spare = 0;
    /// This much of the total is for alternative paths. It is not shared with the detours' part.
    double on_alternatives = 0;
    /// Lists, for each of the problem's failures, the arcs that its detours add to, and how much.
    std::vector<std::vector<std::pair<Arc, double>>> added;
    /// These are the most that detours add when one link, one router or one risk group fails.
    std::vector<double> under_links;
    std::vector<double> under_routers;
    std::vector<double> under_risks;
    /// This is the greatest ratio of load to capacity, on any link under any protected failure. It
    /// is absent if no link has a capacity.
    std::optional<double> oversubscription;
    /// On these arcs, some protected failure takes the load above the capacity.
    std::vector<Arc> overloaded;
    /// These name the failures that do so, with the fullest arcs first.
    std::vector<Overload> overloads;
    /// This is the most that a failed router adds, if the undeliverable traffic is counted too.
    /// That is traffic for the failed router itself, which its neighbours send round their links to
    /// it.
    std::vector<double> with_undeliverable;
};

Capacity measure_capacity(const Problem& problem, const Protection& protection);

/// Returns the load on each arc that detours cannot use: the working load, and what is reserved for
/// alternative paths.
std::vector<double> loads_before_detours(const Problem& problem);

}  // namespace pcycle
