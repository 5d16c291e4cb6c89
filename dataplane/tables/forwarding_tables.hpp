// All that a router file becomes for the workers. Built by the control thread, then only read.
#pragma once

#include "dataplane/tables/label_table.hpp"
#include "dataplane/tables/prefix_table.hpp"
#include "dataplane/wire/mpls.hpp"

namespace pcycle {

/// The actions, and the lists that they point into.
struct ActionPool {
    std::vector<Action> actions;
    std::vector<Leg> backups;
    /// A protection label has its TTL here. The others have 0, and take the packet's.
    std::vector<StackEntry> outer_labels;
    std::vector<IpAddress> gateways;

    std::span<const Leg> backups_of(const Action& action) const {
        return {backups.data() + action.first_backup, action.backup_count};
    }
};

struct ForwardingTables : ActionPool {
    LabelTable labels;
    PrefixTable ipv4_routes;
    PrefixTable ipv6_routes;

    const PrefixTable& routes(Family family) const {
        return family == Family::ipv4 ? ipv4_routes : ipv6_routes;
    }
};

}  // namespace pcycle
