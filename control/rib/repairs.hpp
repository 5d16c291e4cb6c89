// What recovery tells the RIB: how the backups of next-hop groups are to differ from the planned
// ones, now that some links are out of use. Recovery outranks every other source, but it only ever
// changes groups, and never an entry.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "dataplane/fib/entry.hpp"

namespace pcycle {

/// This is a path that the router has computed itself, as a stack of labels to push.
struct Tunnel {
    PortId port{};
    LabelStack labels{};
    std::uint16_t mtu = 0;

    bool operator==(const Tunnel&) const = default;
};

/// With its default values, this leaves a group as it was planned.
struct GroupRepair {
    /// A bit is set for each path of the planned bypass that stays a backup.
    std::uint64_t planned_paths = UINT64_MAX;
    /// This backup is added to those.
    std::optional<Tunnel> tunnel{};
    /// This takes over if the first link of the backups fails too.
    std::optional<Tunnel> fallback{};
    /// The failure lies further on, so the backup becomes the working next hop.
    bool is_on_alternative = false;
    /// These two are the NextHopGroup's flags of the same meaning.
    bool stays_if_suspect = false;
    bool is_standby = false;
    /// A multipath group uses the members with this preference, and not those with the lowest.
    std::optional<std::uint8_t> preference{};

    bool operator==(const GroupRepair&) const = default;
};

struct Repairs {
    /// These are for the groups of LSPs, and for those that choose among LSPs by preference. The
    /// key is the group's position in the router file's list.
    std::map<GroupId, GroupRepair> lsp_groups;
    /// These bypasses may not work beyond their first link. They concern the groups of no LSP.
    std::set<std::uint32_t> doubted_bypasses;
    /// Each of these goes round a port, for the cycle labels that leave by it and have no bypass.
    std::map<PortId, Tunnel> standbys;

    bool operator==(const Repairs&) const = default;
};

}  // namespace pcycle
