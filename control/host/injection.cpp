#include "control/host/injection.hpp"

namespace pcycle {
namespace {

void inject(Outgoing& out, DataPlane& plane, bool may_lose_port) {
    for (const OwnFrame& own : out.frames) {
        // A device without carrier might keep the frame, and send it stale when the link returns.
        if (own.port && plane.states[*own.port].has(AdjacencyState::no_carrier)) continue;
        rte_mbuf* frame = plane.ports().own_frames->copy(own.bytes);
        const Attachment* former =
            may_lose_port && own.port ? plane.keep_for_injections(*own.port) : nullptr;
        if (frame == nullptr) {
            out.drops[Drop::no_buffer].add();
        } else if (!(own.port ? plane.injections : plane.routed_injections)
                        .put({frame, own.port, former})) {
            out.drops[Drop::control_busy].add();
            rte_pktmbuf_free(frame);
        }
    }
    out.frames.clear();
}

}  // namespace

void inject_frames(Outgoing& out, DataPlane& plane) { inject(out, plane, false); }

void inject_last_frames(Outgoing& out, DataPlane& plane) { inject(out, plane, true); }

}  // namespace pcycle
