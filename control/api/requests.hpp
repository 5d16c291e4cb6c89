// Answers the requests that arrive on the control socket. docs/control-socket.md gives the
// protocol. The control thread calls it.
#pragma once

#include "control/changes/changes.hpp"
#include "control/socket/server.hpp"
#include "dataplane/ports/devices.hpp"

namespace pcycle {

/// Requests act on these objects, which must outlive every reply.
struct ApiContext {
    Router& router;
    Changes& changes;
    const ReceivePools& pools;
};

Protocol control_protocol(ApiContext context);

}  // namespace pcycle
