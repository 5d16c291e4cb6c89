// Turns a router file into what the workers read. Control thread, or any tool.
#pragma once

#include "config/router_file.hpp"
#include "dataplane/tables/adjacencies.hpp"
#include "dataplane/tables/forwarding_tables.hpp"

namespace pcycle {

/// For a file that has passed the reader's checks.
ForwardingTables build_tables(const RouterConfig& router);

/// What the file alone says of a port's addresses. `device_mac` stands in if it names none.
Adjacency adjacency_of(const PortConfig& port, MacAddress device_mac);

}  // namespace pcycle
