// All that a router file becomes for the workers. Built by the control thread, then only read.
//
// Rerouting changes actions and no entry, so it publishes new actions beside the same lookups.
#pragma once

#include <bit>

#include "dataplane/fib/label_table.hpp"
#include "dataplane/fib/lsp_state.hpp"
#include "dataplane/fib/prefix_trie.hpp"
#include "dataplane/wire/mpls.hpp"

namespace pcycle {

/// The actions, and the lists that they point into.
struct GroupPool {
    std::vector<NextHopGroup> groups;
    std::vector<NextHop> backups;
    /// A protection label has its TTL here. The others have 0, and take the packet's.
    std::vector<StackEntry> outer_labels;
    std::vector<IpAddress> gateways;

    std::span<const NextHop> backups_of(const NextHopGroup& group) const {
        return {backups.data() + group.first_backup, group.backup_count};
    }
    /// A number, never 0, that tells legs with different ports or labels apart.
    std::uint32_t path_id(const NextHop& next_hop) const {
        std::uint32_t sum = 0;
        for (std::uint32_t i = 0; i < next_hop.outer_count; ++i)
            sum = (std::rotl(sum, 15) ^ outer_labels[next_hop.first_outer + i].word) * 0x9e3779b1;
        return (sum & 0x7fffff00) | 0x80000000 | static_cast<std::uint32_t>(index(next_hop.port));
    }
    static PortId port_in(std::uint32_t path_id) { return port_at(path_id & 0xff); }
    bool operator==(const GroupPool&) const = default;
};

struct HitlessBuffers;

/// What workers need to know of a port only off the fast path.
struct PortSettings {
    std::uint16_t mtu = 0;
    std::optional<IpAddress> peer;
    std::vector<Prefix> networks;
};

struct Lookups {
    LabelTable labels;
    PrefixTable ipv4_routes;
    PrefixTable ipv6_routes;
    std::vector<LspState*> lsps;
    std::shared_ptr<LspStates> lsps_owner;
    /// Null on a router with no hitless LSP.
    std::shared_ptr<HitlessBuffers> hitless;
    std::vector<PortSettings> ports;
    std::shared_ptr<const PrefixTrie::Nodes> nodes;

    const PrefixTable& routes(Family family) const {
        return family == Family::ipv4 ? ipv4_routes : ipv6_routes;
    }
};

struct ForwardingTables : GroupPool {
    const NextHopGroup& group_of(Label label) const {
        return groups[lookups->labels.find(label).group()];
    }
    LspState& state_of(const NextHopGroup& group) const { return *lookups->lsps[group.lsp]; }

    std::shared_ptr<const Lookups> lookups;
    /// Differs from that of the tables published before.
    std::uint64_t version = 0;
};

}  // namespace pcycle
