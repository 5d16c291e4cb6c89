// Decides which detours carry their traffic as lower effort. A router cannot tell a dead link from
// a dead neighbour, so it sends traffic for the neighbour round the link even when nobody is left
// to take it. That traffic must yield to what is going round the neighbour.
#pragma once

#include "control/rib/entry_list.hpp"

namespace pcycle {

/// Sets `is_lower_effort` in each group of a locally recovered LSP that ends at the neighbour,
/// unless LSPs that go further take the same way round the link. `groups` are all of one source's.
void mark_lower_effort(const RouterConfig& router, std::span<GroupConfig> groups);

}  // namespace pcycle
