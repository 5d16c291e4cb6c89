// Workers keep state for two kinds of LSP: hitless ones, whose packets are numbered and copied, and
// those with a backward path, whose returning traffic tells of a failure. The packets of other LSPs
// never get here.
#pragma once

#include "dataplane/forward/burst.hpp"
#include "dataplane/hitless/hitless.hpp"

namespace pcycle {

/// Handles a `forward_stateful` or `hitless_egress` label whose TTL has not run out.
void switch_stateful(Burst& burst, PacketCursor label, StackEntry top, Entry entry);

/// Puts a label and a number in front of an IP packet that `route` leads into a hitless LSP.
void enter_hitless(Burst& burst, PacketCursor ip, std::uint32_t traffic_class, Entry route);

/// One worker numbers, or orders, all the packets of a hitless LSP.
inline bool belongs_to_another_worker(const Burst& burst, const NextHopGroup& group) {
    const Pipeline& pipeline = burst.pipeline;
    return pipeline.hitless != nullptr && !pipeline.hitless->owns(*group.lsp);
}

/// Passes an IP packet to the worker that numbers its LSP. That worker starts at the Ethernet
/// header, so the labels that have been acted on are taken off first.
void hand_off_unlabelled(const Burst& burst, PacketCursor ip, Family family,
                         const NextHopGroup& group);

}  // namespace pcycle
