// Turns working paths and detours into the labels, bypasses and routes of each router file.
#pragma once

#include "config/plan/plan_folder.hpp"
#include "tools/planner/protection.hpp"

namespace pcycle {

struct LabelledPlan {
    Plan plan;
    /// Entries that exist only for detours, and for alternative and backward paths.
    std::size_t protection_labels = 0;
    std::size_t working_labels = 0;
    /// Port labels and router labels.
    std::size_t rerouting_labels = 0;
    /// Those that have the labels which they had in the earlier plan.
    std::size_t kept_lsps = 0;
};

/// Notes in the bypass a link of `path` that takes less than the port which it leaves by.
void limit_mtu(const Network& network, const Path& path, const PortConfig& port, Bypass& bypass);

/// Throws InputError if addresses or labels run out.
LabelledPlan assign_labels(const Problem& problem, const Protection& protection);

}  // namespace pcycle
