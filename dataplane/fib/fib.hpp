// The forwarding information base (FIB): the tables that workers look packets up in.
//
// THE GRAPH
//
// A lookup follows four steps, and each step is shared by many of the one before:
//
//     label or prefix --> next-hop group --> next hop --> adjacency
//         (Entry)         (NextHopGroup)     (NextHop)    (Adjacency, AdjacencyState)
//
// An entry takes 8 bytes. It names a group, and holds the only things that differ from one LSP to
// the next: its innermost outgoing label, and the label that the merge point of a detour expects.
// Labels are looked up in a flat array (label_table.hpp), and addresses in a trie
// (prefix_table.hpp).
//
// A next-hop group holds the label operation, one working next hop, and the backups for it. A
// million LSPs that leave by one port with one bypass share one group, which is one cache line. An
// entry with several equal-cost or weighted next hops has a multipath group instead. Its members
// are entries themselves, so each member has its own labels, its own working next hop and its own
// bypass.
//
// A next hop is an adjacency and the further labels to push. An adjacency is a neighbour on a port:
// the Ethernet header that leads to it (adjacencies.hpp), and one word that says whether it is
// alive (adjacency_states.hpp).
//
// REPAIR IS ONE STORE
//
// A worker reads the state word of the working adjacency for each packet, and takes a backup if the
// word is not zero. So a failure changes that word and nothing in this class, and a repair takes as
// long for a million entries as for one. Rerouting, which follows within milliseconds, replaces
// only the groups whose backups change, and never touches an entry.
//
// CHANGES
//
// There is one writer, the RIB (control/rib/rib.hpp), and it runs on the control thread. Workers
// never take a lock and never wait for it. They read a version (ForwardingTables), which never
// changes, and they pick up the newest one at the start of each poll. A batch of changes goes into
// a draft, and `commit_entries` and `version` then turn all of it into the next version at one
// instant. A packet is therefore forwarded wholly before a batch or wholly after it.
//
// A version is cheap, because it shares nearly everything with the one before:
//
// - The labels and the groups are each a VersionedArray. The writer changes a spare copy in place,
//   so that workers keep a flat array with no indirection.
// - The tries copy the few nodes between the root and a route that changes (prefix_trie.hpp).
// - A group keeps its id for as long as any entry uses it, so a group changes without its entries.
//
// MEMORY
//
// What a change replaces may still be in use by a worker that is in the middle of a poll. Each
// version therefore owns whatever was replaced after it was made. The data plane lets go of an old
// version only when every worker has passed between two polls, which is quiescent-state-based
// reclamation (QSBR, common/published.hpp). The verifier has no workers, and simply holds a
// version.
#pragma once

#include "dataplane/fib/forwarding_tables.hpp"
#include "dataplane/fib/prefix_trie.hpp"
#include "dataplane/fib/versioned_array.hpp"

namespace pcycle {

/// A group as workers read it, together with the lists that it points into.
struct OwnedGroup {
    NextHopGroup group;
    std::vector<NextHop> backups;
    std::vector<GroupMember> members;
    std::vector<std::vector<OuterLabel>> label_stacks;
    IpAddress gateway;
};

class Fib {
public:
    Fib() = default;
    Fib(const Fib&) = delete;
    Fib& operator=(const Fib&) = delete;
    ~Fib();

    /// These return the entry for just this key in the draft, or an empty entry.
    Entry find(Label label) const { return labels_.get(number(label)); }
    Entry find(const Prefix& prefix) const { return trie_of(prefix).draft().find_exact(prefix); }

    /// These change the draft. The changes are sorted by key, and an empty entry removes its key.
    void change(std::span<const std::pair<Label, Entry>> changes);
    void change(std::span<const std::pair<Prefix, Entry>> changes);
    /// Says that these routes, which are sorted, are about to be looked up and changed.
    void prefetch(std::span<const std::pair<Prefix, Entry>> changes) const;
    /// Says that `count` labels up to `highest` are about to change.
    void reserve_labels(Label highest, std::size_t count) {
        labels_.reserve(number(highest) + 1, count);
    }
    /// The next version will have the draft's entries. Until this is called, versions leave them
    /// out, so that rerouting need not wait for a long batch.
    void commit_entries();
    void abandon_entries();

    /// The next version will have this group. Null frees the id.
    void set_group(GroupId id, std::shared_ptr<const OwnedGroup> group);
    const NextHopGroup& group(GroupId id) const { return groups_[id]->group; }

    /// Returns a new version. Only its labels, routes, groups and owners are filled in.
    ForwardingTables version();
    /// Prepares for the next change, so that it will be quick. It is for idle moments.
    void tidy();

private:
    /// This holds what was replaced after one version was made and before the next one was.
    struct Retired {
        Retired() = default;
        Retired(const Retired&) = delete;
        Retired& operator=(const Retired&) = delete;
        ~Retired();

        PrefixTrie::Nodes nodes;
        std::vector<std::shared_ptr<const OwnedGroup>> groups;
        /// A version also needs whatever was replaced after the versions that followed it.
        std::shared_ptr<Retired> later;
    };

    const PrefixTrie& trie_of(const Prefix& prefix) const {
        return prefix.address.family == Family::ipv4 ? ipv4_ : ipv6_;
    }

    VersionedArray<Entry> labels_;
    PrefixTrie ipv4_{Family::ipv4};
    PrefixTrie ipv6_{Family::ipv6};
    VersionedArray<NextHopGroup> flat_groups_;
    std::vector<std::shared_ptr<const OwnedGroup>> groups_;
    std::shared_ptr<Retired> retired_ = std::make_shared<Retired>();
};

}  // namespace pcycle
