// Builds the part of a plan that protection does not touch: routers, ports, their addresses, and
// static routes.
#pragma once

#include <set>

#include "config/plan/plan_folder.hpp"

namespace pcycle {

/// Returns a plan with no labels or LSPs yet. Addresses that the network leaves open come
/// from 198.19.0.0/16, which RFC 2544 sets aside for tests. Those of an `earlier` plan stay where
/// they are. Throws InputError if no address is left.
Plan wire_up(const Network& network, const Plan* earlier = nullptr);

/// Returns `wanted`, shortened to the limit on names and numbered if it is already in `taken`. The
/// result is added to `taken`.
std::string claim_name(const std::string& wanted, std::set<std::string>& taken);

}  // namespace pcycle
