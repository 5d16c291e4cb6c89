// Formats the report of `pcycle compare`, which sets several plans of one network side by side.
#pragma once

#include "tools/render/json.hpp"

namespace pcycle {

/// Both take what `compare_schemes` returns.
Json comparison_json(Json comparison);
std::string comparison_text(const Json& comparison);

}  // namespace pcycle
