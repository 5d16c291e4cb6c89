// Computes the three metrics of Cao and Rouskas by the formulas of their journal paper (2012,
// section 4) and of their conference paper (section III). They are for comparison with the papers;
// capacity.hpp has the figure to build a network by.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

/// The conference paper has the journal paper's hop cost, but counts capacity and labels otherwise.
struct ConferenceMetrics {
    /// Bypasses share their spare capacity (equation 1), and cycles do not (equations 2 and 3).
    double spare = 0;
    /// A bypass takes one label for each hop, whatever it carries, and a cycle twice its length.
    std::uint64_t labels = 0;
};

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
    /// This is absent if the plan protects routers, which the conference paper does not treat.
    std::optional<ConferenceMetrics> conference;
};

PaperMetrics measure_by_paper(const Problem& problem, const Protection& protection);

}  // namespace pcycle
