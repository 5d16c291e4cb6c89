// Pictures and pages to look at. They are made from a plan's JSON report alone.
#pragma once

#include <map>

#include "tools/render/json.hpp"

namespace pcycle {

/// By file name: report.html, network.svg and network.dot.
std::map<std::string, std::string> plan_pages(const Json& report);

/// One HTML page for several schemes on one network. Each item is a plan's report, or else has only
/// `scheme`, `protect` and `error`.
std::string comparison_page(const Json& reports);

}  // namespace pcycle
