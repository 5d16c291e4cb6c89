// Writes a compact entry as it would stand in a router file. Any thread may call it.
#pragma once

#include <functional>

#include "control/rib/entry_list.hpp"

namespace pcycle {

/// This finds the group that an entry names.
using GroupLookup = std::function<const GroupConfig&(GroupId)>;

/// The list must outlive the result.
inline GroupLookup groups_of(const EntryList& list) {
    return [&list](GroupId id) -> const GroupConfig& { return (*list.groups)[id]; };
}

/// These return the entry's keys and values, without the braces.
std::string format_entry(Label in, Entry entry, const GroupLookup& groups);
std::string format_entry(const Prefix& prefix, Entry entry, const GroupLookup& groups);

}  // namespace pcycle
