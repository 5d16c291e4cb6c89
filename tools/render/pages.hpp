// Makes the pictures and HTML pages of a plan, from its JSON report alone.
#pragma once

#include <map>

#include "tools/render/json.hpp"

namespace pcycle {

/// Returns the contents of report.html, network.svg and network.dot, by file name.
std::map<std::string, std::string> plan_pages(const Json& report);

/// Returns one HTML page for the `schemes`, `baselines` and `curve` of a comparison. Each scheme is
/// a plan's report, or else has only `scheme`, `protect` and `error`.
std::string comparison_page(Json comparison);

}  // namespace pcycle
