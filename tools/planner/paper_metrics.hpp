// Computes the three metrics of Cao and Rouskas by the formulas of their journal paper (2012,
// section 4). They are for comparison with the paper; capacity.hpp has the figure to build a
// network by.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

struct PaperMetrics {
    /// The spare capacity B follows equations 1 to 3 for bypasses, and 4 to 7 for cycles.
    double spare = 0;
    /// This is B if cycles share nothing where they overlap, as in the paper's worked example.
    double spare_unshared = 0;
    /// These are the sum of load times detour hops, and its mean over the failures (equations 8 to
    /// 15).
    double weighted_hops = 0;
    double backup_hops = 0;
    /// Labels are counted as in section 4.3. Bypasses count as one-to-one backup, and cycles take
    /// twice their length plus one label for each link pair.
    std::uint64_t labels = 0;
};

PaperMetrics measure_by_paper(const Problem& problem, const Protection& protection);

}  // namespace pcycle
