// Answers the requests that look at packets, real or imagined. docs/control-socket.md gives their
// keys. Each function throws InputError for a bad request. The control thread calls them.
#pragma once

#include "config/io/json_reader.hpp"
#include "control/router/router.hpp"
#include "control/socket/reply.hpp"

namespace pcycle {

/// Says where a packet would go now, and where it would go if ports died.
Reply explain(const JsonValue& request, const Router& router);

/// Streams a description of the next frames that arrive, and of what becomes of each.
Reply trace(const JsonValue& request, Router& router, Time now);

/// Streams copies of live frames. The reply is one line of JSON, followed by a pcapng file.
Reply capture(const JsonValue& request, Router& router, Time now);

/// Sends one LSP ping, and replies once the answer has come or the wait is over.
Reply ping(const JsonValue& request, Router& router, Time now);

}  // namespace pcycle
