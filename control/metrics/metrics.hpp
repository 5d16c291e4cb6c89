// A router's state in Prometheus's text format, and the least of HTTP that it takes to fetch it.
// Control thread.
#pragma once

#include "control/api/requests.hpp"

namespace pcycle {

std::string format_metrics(const ApiContext& context, Time now);

Protocol metrics_protocol(ApiContext context);

}  // namespace pcycle
