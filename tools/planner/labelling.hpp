// Turns working paths and detours into the labels, bypasses and routes of each router file.
#pragma once

#include "config/plan_folder.hpp"
#include "tools/planner/protection.hpp"

namespace pcycle {

struct LabelledPlan {
    Plan plan;
    /// Entries that exist only for detours.
    std::size_t protection_labels = 0;
    std::size_t working_labels = 0;
};

/// Throws InputError if addresses or labels run out.
LabelledPlan assign_labels(const Problem& problem, const Protection& protection);

}  // namespace pcycle
