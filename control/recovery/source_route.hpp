// Encodes a path as a stack of labels, so that no router on it needs to be told. The control thread
// calls it.
//
// A port label stands for one link. Where that takes too many labels, a router label stands for a
// whole stretch that is a shortest path. After k failures, any shortest path is made of at most k +
// 1 such stretches and k links.
#pragma once

#include <unordered_map>

#include "control/paths/shortest_paths.hpp"
#include "control/recovery/topology.hpp"

namespace pcycle {

struct SourceRoute {
    Path path;
    /// The outermost label is first. The first link takes none, and each label is popped on the way
    /// out of the last router that needs it.
    LabelStack labels;

    bool operator==(const SourceRoute&) const = default;
};

class SourceRouter {
public:
    explicit SourceRouter(const Topology& topology) : topology_(topology) {}

    /// Returns a route that is as good as `path` and takes no arc whose `cost` is impassable.
    /// `path` starts at this router. It returns nothing if the route needs more than `max_labels`,
    /// or more hops than a TTL allows.
    std::optional<SourceRoute> encode_path(const Path& path, const ArcCost& cost,
                                           std::size_t max_labels);

private:
    /// Returns the path on which the router label of `to` leads a packet from `from`.
    Path path_of_router_label(RouterId from, RouterId to);

    const Topology& topology_;
    /// The trees are cached by destination.
    std::unordered_map<RouterId, Tree> trees_;
};

}  // namespace pcycle
