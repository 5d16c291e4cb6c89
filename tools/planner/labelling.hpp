// Turns working paths and detours into the labels, bypasses and routes of each router file.
#pragma once

#include "config/plan/plan_folder.hpp"
#include "tools/planner/protection.hpp"

namespace pcycle {

struct LabelledPlan {
    Plan plan;
    /// Counts the entries that exist only for detours, and for alternative and backward paths.
    std::size_t protection_labels = 0;
    std::size_t working_labels = 0;
    /// Counts the entries for port labels and router labels, which rerouted paths are built from.
    std::size_t rerouting_labels = 0;
    /// Counts the LSPs that keep the labels which they had in the earlier plan.
    std::size_t kept_lsps = 0;
};

/// Lowers the MTU of the bypass if a link of `path` has a smaller MTU than the outgoing `port`.
void limit_mtu(const Network& network, const Path& path, const PortConfig& port, Bypass& bypass);

/// Throws InputError if addresses or labels run out.
LabelledPlan assign_labels(const Problem& problem, const Protection& protection);

}  // namespace pcycle
