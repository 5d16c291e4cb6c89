// Finds the paths for protection switching: a working path, an alternative that does not fail with
// it, and the routers where traffic turns from the one to the other.
#pragma once

#include <map>

#include "control/paths/shortest_paths.hpp"

namespace pcycle {

struct PathPair {
    Path working;
    /// Maps the position of each turning router on the working path to its path to the egress. The
    /// ingress's branch is the alternative path, and the other branches join it. The map is empty
    /// if there is no alternative.
    std::map<std::size_t, Path> branches{};

    /// Returns the position of the router that turns traffic when the link at `position` fails.
    std::size_t turn_before(std::size_t position) const {
        return std::prev(branches.upper_bound(position))->first;
    }
};

/// Keeps the `shortest` path as the working one unless only another has a disjoint partner. The two
/// share no link; they share a router only if every path does, and a risk only if the shortest path
/// leaves no other choice. With `segments`, traffic also turns at routers after the ingress.
PathPair find_alternative(const Network& network, const Graph& graph, const Path& shortest,
                          bool segments);

/// Returns a shared risk link group (SRLG) that has links on both paths, if there is one.
std::optional<std::string> shared_risk(const Network& network, const PathPair& paths);

}  // namespace pcycle
