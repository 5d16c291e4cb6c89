// Tells the optimiser how much traffic each failure puts on each request's detour. It assumes that
// every request that can be met is met, and that plain IP stays on a detour to its end.
#pragma once

#include "tools/planner/problem.hpp"

namespace pcycle {

struct FailureRate {
    /// This indexes the problem's failures.
    std::size_t failure = 0;
    double rate = 0;
};

/// The lists are indexed by DetourRequestId. A failure that moves nothing is left out.
std::vector<std::vector<FailureRate>> failure_rates(const Problem& problem);

}  // namespace pcycle
