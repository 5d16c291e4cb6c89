// Requests that look at packets, real or imagined. docs/control-socket.md gives their keys. Each
// throws InputError. Control thread.
#pragma once

#include "config/io/json_reader.hpp"
#include "control/router/router.hpp"
#include "control/socket/reply.hpp"

namespace pcycle {

/// Where a packet would go now, and where if ports died.
Reply explain(const JsonValue& request, const Router& router);

/// What becomes of the next frames that arrive.
Reply trace(const JsonValue& request, Router& router, Time now);

/// One line of JSON, and then pcapng.
Reply capture(const JsonValue& request, Router& router, Time now);

/// One LSP ping.
Reply ping(const JsonValue& request, Router& router, Time now);

}  // namespace pcycle
