// Gives the ports and peers of a new router file the numbers that they have on the running router.
// Counters, state words and queued frames go by those numbers. Any thread may call it.
#pragma once

#include "config/router/router_file.hpp"

namespace pcycle {

/// A port keeps its number for as long as the files have its name, and a peer on a shared segment
/// for as long as they have its port and address. The others take vacant numbers. The list of ports
/// never gets shorter.
void keep_port_numbers(RouterConfig& next, const RouterConfig& running);

}  // namespace pcycle
