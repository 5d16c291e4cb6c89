// Spells a path as a stack of labels, so that no router on it needs to be told. Control thread.
//
// A port label stands for one link. Where that takes too many, a router label stands for a whole
// stretch that is a shortest path: after k failures, any shortest path is made of k + 1 of those at
// most, and k links.
#pragma once

#include <unordered_map>

#include "control/paths/shortest_paths.hpp"
#include "control/recovery/topology.hpp"

namespace pcycle {

struct SourceRoute {
    Path path;
    /// Outermost first. The first link takes none, and each is popped on the way out of the last
    /// router that needs it.
    LabelStack labels;

    bool operator==(const SourceRoute&) const = default;
};

class SourceRouter {
public:
    explicit SourceRouter(const Topology& topology) : topology_(topology) {}

    /// A route as good as `path`, which starts at this router, that takes no arc whose `cost` is
    /// impassable. Nothing if that needs more than `max_labels`, or more hops than a TTL allows.
    std::optional<SourceRoute> encode_path(const Path& path, const ArcCost& cost,
                                           std::size_t max_labels);

private:
    /// Where a router's label leads a packet from `from`.
    Path led_by_label(RouterId from, RouterId to);

    const Topology& topology_;
    /// By destination.
    std::unordered_map<RouterId, Tree> trees_;
};

}  // namespace pcycle
