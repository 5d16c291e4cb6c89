// Formats the report of `pcycle plan`, as JSON or as text.
#pragma once

#include "tools/planner/design.hpp"
#include "tools/render/json.hpp"

namespace pcycle {

inline constexpr int report_format = 1;

Json plan_json(const Design& design);
std::string plan_text(const Design& design);

}  // namespace pcycle
