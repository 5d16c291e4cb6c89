// Formats the report of `pcycle probe`.
#pragma once

#include "tools/probe/session.hpp"
#include "tools/render/json.hpp"

namespace pcycle {

Json probe_json(const probe::Result& result);
std::string probe_text(const probe::Result& result);
/// Writes one row for each outage.
std::string probe_csv(const probe::Result& result);
/// Draws an SVG of the rate that arrived over time, and beneath it the length of each outage.
std::string probe_plot(const probe::Result& result);

}  // namespace pcycle
