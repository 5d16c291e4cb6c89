// Changes the routes of one address family. Only the thread that writes the FIB may call it.
//
// A change makes new copies of the nodes between the root and the route, and shares all the other
// nodes with the version that workers are reading. That is at most 4 nodes for IPv4 and 16 for
// IPv6, whatever the size of the table and the length of the prefix, since a route is stored only
// in the node that it ends in. In IPv6, a link skips the bytes at which nothing branches, so a host
// route takes one small node.
//
// DPDK's own tables cannot serve here. rte_fib and rte_lpm change entries where workers read them,
// so a batch would not appear at one instant. Both take 64 MB or more for an empty table, and their
// IPv6 forms take a block of 256 slots for each further byte of a route, which is over 10 KB for a
// host route. They also need a running EAL, while the verifier holds hundreds of routers without
// one.
#pragma once

#include <vector>

#include "dataplane/fib/prefix_table.hpp"

namespace pcycle {

class PrefixTrie {
public:
    /// An empty entry removes the route.
    using Change = std::pair<Prefix, Entry>;
    using Nodes = std::vector<TrieNode::Owner>;

    explicit PrefixTrie(Family family);
    PrefixTrie(const PrefixTrie&) = delete;
    PrefixTrie& operator=(const PrefixTrie&) = delete;
    ~PrefixTrie();

    /// The changes are sorted by prefix, with no prefix twice. They show in `draft` at once.
    void change(std::span<const Change> changes);
    /// Loads the nodes that these changes will touch into the processor's cache.
    void prefetch(std::span<const Change> changes) const;
    /// Makes the draft the committed version. The nodes that only earlier versions have are added
    /// to `retired`, and must be kept until nobody reads those versions.
    void commit(Nodes& retired);
    /// Drops the changes since the last commit.
    void abandon();
    /// Gives up all nodes, for versions that outlive the trie. Nothing may be called afterwards.
    void retire_all(Nodes& retired);

    PrefixTable committed() const { return committed_; }
    PrefixTable draft() const { return {family_, *root_, routes_}; }
    /// Returns the memory that the draft's nodes take.
    std::size_t bytes() const;

private:
    unsigned branching_depth(const TrieNode* old, unsigned min_depth,
                             std::span<const Change> changes) const;
    const TrieNode* rebuild(const TrieNode* old, unsigned min_depth,
                            std::span<const Change> changes);
    const TrieNode* adopt(TrieNode::Owner node);
    void change_route(std::vector<TrieRoute>& routes, const TrieRoute& route);

    Family family_;
    const TrieNode* root_;
    std::size_t routes_ = 0;
    PrefixTable committed_;
    /// These nodes have been made since the last commit, and these have been replaced.
    std::vector<const TrieNode*> made_;
    std::vector<const TrieNode*> replaced_;
    /// `rebuild` works in this list, which spares it an allocation for each node.
    std::vector<TrieRoute> routes_of_node_;
};

}  // namespace pcycle
