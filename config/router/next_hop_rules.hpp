// Checks that a router can carry out a next hop. EntryReader calls these, and so does the RIB when
// a new file changes what an entry from the control socket relies on. Any thread may call them.
#pragma once

#include "config/router/router_file.hpp"

namespace pcycle {

/// Throws InputError unless `via` can be reached through the port. Labels and detours need a
/// router at the other end, which `needs_router` says.
void require_neighbour(const PortConfig& port, const std::optional<IpAddress>& via,
                       bool needs_router);

/// Throws InputError if the next hop's bypass cannot protect it.
void require_usable_bypass(const RouterConfig& router, const NextHopConfig& next);

std::string no_neighbour_message(IpAddress address, const PortConfig& port);

}  // namespace pcycle
