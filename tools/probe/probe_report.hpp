// What `pcycle probe` says of its run.
#pragma once

#include "tools/probe/session.hpp"
#include "tools/render/json.hpp"

namespace pcycle {

Json probe_json(const probe::Result& result);
std::string probe_text(const probe::Result& result);
/// One row for each outage.
std::string probe_csv(const probe::Result& result);
/// SVG: the rate that arrived over time, and beneath it each outage's length.
std::string probe_plot(const probe::Result& result);

}  // namespace pcycle
