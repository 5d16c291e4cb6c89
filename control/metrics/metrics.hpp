// Formats a router's state as Prometheus metrics, and serves them with a minimum of HTTP. The
// control thread calls it.
#pragma once

#include "control/api/requests.hpp"

namespace pcycle {

std::string format_metrics(const ApiContext& context, Time now);

Protocol metrics_protocol(ApiContext context);

}  // namespace pcycle
