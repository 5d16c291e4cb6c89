// Describes frames, and what became of them, as JSON. Any thread may call it.
#pragma once

#include "config/io/json_text.hpp"
#include "config/router/router_file.hpp"
#include "dataplane/forward/outbox.hpp"
#include "dataplane/wire/bytes.hpp"

namespace pcycle {

/// Describes a frame of `size` bytes, of which `start` holds the first.
JsonObject describe_frame(ByteView start, std::size_t size);

/// Describes what became of a frame. If it was sent, `start` and `size` give the outgoing frame.
JsonObject describe_disposition(const RouterConfig& config, const Disposition& disposition,
                                ByteView start, std::size_t size);

}  // namespace pcycle
