// The paths of protection switching: a working path, an alternative that does not fail with it, and
// the routers where traffic turns from the one to the other.
#pragma once

#include <map>

#include "control/paths/shortest_paths.hpp"

namespace pcycle {

struct PathPair {
    Path working;
    /// By the position on the working path of a turning router: its way to the egress. The
    /// ingress's is the alternative path, and the others join that. Empty if there is none.
    std::map<std::size_t, Path> branches{};

    /// The turning router that answers for the link at this position.
    std::size_t turn_before(std::size_t position) const {
        return std::prev(branches.upper_bound(position))->first;
    }
};

/// Keeps the `shortest` path as the working one unless only another has a disjoint partner. The two
/// share no link; they share a router only if every path does, and a risk only if the shortest path
/// leaves no other choice. With `segments`, traffic also turns at routers after the ingress.
PathPair find_alternative(const Network& network, const Graph& graph, const Path& shortest,
                          bool segments);

/// A group that has links on both paths.
std::optional<std::string> shared_risk(const Network& network, const PathPair& paths);

}  // namespace pcycle
