// The work for LSPs that ask for more than forwarding: hitless ones, and those that turn back.
// The others never get here. One worker.
#pragma once

#include "dataplane/forward/burst.hpp"
#include "dataplane/hitless/hitless.hpp"

namespace pcycle {

/// For a label that is not simply forwarded or popped. `top` has the TTL that counts.
void switch_with_duties(Burst& burst, Place label, StackEntry top, Entry entry);

/// Puts a label and a number in front of an IP packet that `route` leads into a hitless LSP.
void enter_hitless(Burst& burst, Place ip, std::uint32_t traffic_class, Entry route);

/// One worker numbers, or orders, all the packets of an LSP. Returns whether it is another.
inline bool hand_over(const Burst& burst, Place packet, const Action& action) {
    const Pipeline& pipeline = burst.pipeline;
    const LspState& lsp = pipeline.tables.state_of(action);
    if (pipeline.hitless == nullptr || pipeline.hitless->owns(lsp)) [[likely]]
        return false;
    pipeline.outbox.punts.push(
        {packet.frame, Punt::Reason::handover, burst.port, false, false, 0, lsp.worker});
    return true;
}

}  // namespace pcycle
