// Finds what differs between two lists of one source's entries. Any thread may call it.
#pragma once

#include "config/router/router_change.hpp"
#include "control/rib/entry_list.hpp"

namespace pcycle {

/// A list of entries, and the router file that its LSPs are positions in.
struct FileEntries {
    const RouterConfig& router;
    const EntryList& entries;
};

/// Returns the changes that turn `before` into `after`, for the RIB. They are also added to
/// `report`, if that is not null. Lists that are nearly equal take one pass, and no sorting.
EntryList changes_between(FileEntries before, FileEntries after, Difference* report = nullptr);

/// Returns all of a list as changes to an empty table.
EntryList as_changes(FileEntries list);

}  // namespace pcycle
