// Describes a router's ports, sessions and counters as JSON, for listings, metrics and telemetry
// alike. The control thread calls it.
#pragma once

#include <nlohmann/json.hpp>

#include "control/router/router.hpp"
#include "dataplane/ports/devices.hpp"

namespace pcycle {

nlohmann::ordered_json describe_port(const Router& router, PortId id, Time now);
/// The peer must run BFD.
nlohmann::ordered_json describe_session(const Router& router, const Peer& peer);

nlohmann::ordered_json describe_liveness(const Router& router, const Peer& peer);
nlohmann::ordered_json describe_counters(const Router& router, const ReceivePools& pools);

}  // namespace pcycle
