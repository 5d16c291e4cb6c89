// Formats the report of `pcycle plan`, as JSON or as text.
#pragma once

#include "tools/planner/design.hpp"
#include "tools/render/json.hpp"

namespace pcycle {

inline constexpr int report_format = 1;

Json plan_json(const Design& design);
std::string plan_text(const Design& design);

/// Returns null if the network has no delays, or no LSP is recovered locally.
Json delay_json(const Problem& problem, const AddedDelay& delay);
Json ti_lfa_json(const Problem& problem, const TiLfa& ti_lfa);

}  // namespace pcycle
