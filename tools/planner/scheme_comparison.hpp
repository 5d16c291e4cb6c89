// Plans one network by every scheme, beside TI-LFA, for `pcycle compare`.
#pragma once

#include "tools/planner/design.hpp"
#include "tools/render/json.hpp"

namespace pcycle {

/// Returns an object with three lists.
///
/// - `schemes` has each plan's report, or else only `scheme`, `protect` and `error`.
/// - `baselines` has TI-LFA's figures for each choice of what is protected.
/// - `curve` has the optimal plans from the least delay to the least spare capacity. It is empty if
///   the network has no delays.
///
/// Without `protect`, the schemes are planned for each of the three choices, and the curve for
/// links and routers both.
Json compare_schemes(const Network& network, PlanOptions options, std::optional<Protect> protect);

}  // namespace pcycle
