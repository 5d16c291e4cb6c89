// Measures the delay that a plan's repairs add, over all traffic and for each demand.
#pragma once

#include "tools/planner/delay_tally.hpp"
#include "tools/planner/moved_traffic.hpp"

namespace pcycle {

AddedDelay measure_added_delay(const Problem& problem, const Protection& protection);

/// Says what the locally recovered traffic from one router to another suffers at worst.
struct WorstCase {
    RouterId from = 0;
    RouterId to = 0;
    double rate = 0;
    double working_delay = 0;
    double added_delay = 0;
    /// These index the problem's failures. They are the one that adds that delay, and one under
    /// which the traffic has no detour.
    std::optional<std::size_t> slowest_under{};
    std::optional<std::size_t> lost_under{};
};

/// Lists the traffic that a failure can cut off first, and then the rest by its added delay.
std::vector<WorstCase> find_worst_cases(const Problem& problem, const Protection& protection);

}  // namespace pcycle
