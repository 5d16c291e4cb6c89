// Formats the report of `pcycle compare`, which sets several plans of one network side by side.
#pragma once

#include "tools/render/json.hpp"

namespace pcycle {

/// Each of `reports` is a plan's report, or else has only `scheme`, `protect` and `error`.
Json comparison_json(const Json& reports);
std::string comparison_text(const Json& reports);

}  // namespace pcycle
