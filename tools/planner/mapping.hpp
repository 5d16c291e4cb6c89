// Gives a plan's routers what they need to reroute: the map of the network, and the port labels and
// router labels from which they build the label stack of a new path.
#pragma once

#include "config/plan/plan_folder.hpp"
#include "tools/planner/inheritance.hpp"
#include "tools/planner/problem.hpp"

namespace pcycle {

/// Returns whether some path may be too long for a stack of port labels.
bool needs_router_labels(const Graph& graph);

/// `link_bypasses` has, by arc, the bypass round that link if there is one. The routers' labels
/// start at `first_router_label`, if they need any. Returns the number of entries added.
std::size_t add_map(const Problem& problem, const Inheritance& inheritance,
                    const std::vector<std::optional<std::uint32_t>>& link_bypasses,
                    std::optional<Label> first_router_label, Plan& plan);

std::vector<LinkId> links_on(std::span<const Arc> path);

}  // namespace pcycle
