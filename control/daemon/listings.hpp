// A running router's state as JSON objects, for `pcycle show`. Control thread.
#pragma once

#include "control/daemon/listing_names.hpp"
#include "control/router.hpp"
#include "dataplane/ports/devices.hpp"

namespace pcycle {

std::string list_ports(const Router& router, Time now);
std::string list_bfd(const Router& router);
std::string list_labels(const Router& router);
std::string list_routes(const Router& router);
std::string list_lsps(const Router& router);
std::string list_links(const Router& router);
std::string list_counters(const Router& router, const ReceivePools& pools);

}  // namespace pcycle
