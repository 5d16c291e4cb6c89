// Carries what operators have added to running routers over into a new plan's files: routes,
// labels, bypasses, ports and port settings.
#pragma once

#include "config/router/router_file.hpp"

namespace pcycle::rollout {

/// Each line names a router and one of its entries.
struct LocalEntries {
    std::vector<std::string> kept;
    /// Lists the routes, ports and port settings that the new plan removes, and the labels that it
    /// removes although they may be an operator's.
    std::vector<std::string> removed;
};

/// Adds the local entries of the `running` files to the `planned` ones, which are of the same
/// routers in the same order. Throws InputError, which names each entry that does not fit the plan.
LocalEntries keep_local_entries(const std::vector<RouterConfig>& running,
                                std::vector<RouterConfig>& planned);

}  // namespace pcycle::rollout
