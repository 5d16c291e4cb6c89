// What the control socket can be asked; docs/operating.md gives the protocol. Control thread.
#pragma once

#include "control/router.hpp"
#include "dataplane/ports/devices.hpp"

namespace pcycle {

/// The reply to one request, as a JSON object. A bad request gets `{"error": ...}`.
std::string answer_request(const std::string& request, Router& router, const ReceivePools& pools,
                           Time now);

}  // namespace pcycle
