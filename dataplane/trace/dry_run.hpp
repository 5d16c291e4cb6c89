// Finds out what the forwarding code would do with a frame. It touches no counter, buffer or port
// of the running router. The control thread calls it.
#pragma once

#include "dataplane/forward/pipeline.hpp"

namespace pcycle {

struct DryRun {
    Disposition disposition;
    /// This is the frame as it would leave, or its first fragment.
    Bytes frame;
    /// If the frame took a backup, this is the port that it was meant for.
    std::optional<PortId> repaired;
    /// Where flows are split, this is the number of backups that they are split over.
    unsigned choices = 1;
    /// If it was sent, it went to this adjacency.
    AdjacencyId adjacency{};
};

/// With no adjacency to come `from`, the frame is the router's own. `pool` lends buffers for
/// fragments.
DryRun dry_run(const ForwardingTables& tables, const Adjacencies& adjacencies,
               const AdjacencyStates& states, rte_mempool* pool, std::optional<AdjacencyId> from,
               ByteView frame);

}  // namespace pcycle
