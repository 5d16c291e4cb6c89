// Formats the new links that would protect what a plan leaves unprotected, as JSON or as text.
#pragma once

#include "tools/planner/design.hpp"
#include "tools/render/json.hpp"

namespace pcycle {

Json cures_json(const Design& design);
/// Returns one line for each new link.
std::vector<std::string> describe_cures(const Design& design);

}  // namespace pcycle
