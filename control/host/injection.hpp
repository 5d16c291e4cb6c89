// Hands the frames that the control thread has made to the first worker. The control thread calls
// it.
#pragma once

#include "control/host/outgoing.hpp"
#include "dataplane/worker/data_plane.hpp"

namespace pcycle {

/// Sends the frames in `out`, and empties it. What cannot be queued is counted there as dropped.
void inject_frames(Outgoing& out, DataPlane& plane);
/// Does the same just before ports change. The frames leave by the devices that their ports have
/// now.
void inject_last_frames(Outgoing& out, DataPlane& plane);

}  // namespace pcycle
