// Makes the adjacencies that a router file describes. Any thread may call it.
#pragma once

#include <functional>

#include "config/router/router_file.hpp"
#include "dataplane/fib/adjacencies.hpp"

namespace pcycle {

/// A neighbour has a MAC address only if the file gives it. `device_mac` is asked for a port that
/// has none of its own in the file. There are at least `min_size` adjacencies.
Adjacencies make_adjacencies(const RouterConfig& router,
                             const std::function<MacAddress(PortId)>& device_mac,
                             std::size_t min_size = 0);

}  // namespace pcycle
