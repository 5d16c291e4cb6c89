// Keeps a shortest-path tree up to date as links fail and return, and looks only at the routers
// that a change concerns (Otel's rerouting). It holds the paths from the root, so it is always
// the tree that `tree_towards` would give if each arc had the cost of its opposite. Any thread may
// call it, but only one at a time.
#pragma once

#include <queue>
#include <tuple>

#include "control/paths/shortest_paths.hpp"

namespace pcycle {

class IncrementalTree {
public:
    /// Starts with every link usable. The graph must outlive the tree.
    IncrementalTree(const Graph& graph, RouterId root);

    void set_usable(LinkId link, bool is_usable);
    /// Returns the tree, whose arcs lead towards the root. Its `order` is empty.
    const Tree& tree() const { return tree_; }
    /// Returns how many times a router's path has been worked out.
    std::uint64_t routers_settled() const { return settled_; }

private:
    void cut_off(RouterId top);
    /// Makes the arc its tail's first hop to the root, if that is better than the one that it has.
    void offer(Arc arc);
    void settle();

    const Graph& graph_;
    std::vector<bool> is_usable_;
    Tree tree_;
    std::vector<std::uint32_t> hops_;
    using Candidate = std::tuple<double, std::uint32_t, RouterId>;
    std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue_;
    std::uint64_t settled_ = 0;
};

}  // namespace pcycle
