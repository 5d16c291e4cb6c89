// Chooses among an entry's equal-cost or weighted next hops. Workers call it for each such packet.
//
// A hash of the packet's flow draws a member, by weight. If that member cannot carry the packet,
// the flow draws again with another hash, until it finds one that can. The draws of a flow never
// change, so a failure moves only the flows of the member that failed, also after earlier failures,
// and they all return when it does. A member whose bypass is up can still carry its packets.
#pragma once

#include "dataplane/forward/pipeline.hpp"

namespace pcycle {

/// Returns the member for a packet. `top` is its incoming label, and `beneath` is what follows. If
/// no member is alive, it returns a dead one, which drops the packet as any entry would.
Entry choose_member(const Pipeline& pipeline, const NextHopGroup& multipath, StackEntry top,
                    ByteView beneath);

}  // namespace pcycle
