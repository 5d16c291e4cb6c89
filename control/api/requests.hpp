// What the control socket can be asked; docs/control-socket.md gives the protocol. Control thread.
#pragma once

#include "control/changes/changes.hpp"
#include "control/socket/server.hpp"
#include "dataplane/ports/devices.hpp"

namespace pcycle {

/// What requests act on. These outlive every reply.
struct ApiContext {
    Router& router;
    Changes& changes;
    const ReceivePools& pools;
};

Protocol control_protocol(ApiContext context);

}  // namespace pcycle
