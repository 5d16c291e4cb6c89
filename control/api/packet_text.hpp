// Frames, and what became of them, as JSON. Any thread.
#pragma once

#include "config/io/json_text.hpp"
#include "config/router/router_file.hpp"
#include "dataplane/forward/outbox.hpp"
#include "dataplane/wire/bytes.hpp"

namespace pcycle {

/// For the first bytes of a frame of `size`.
JsonObject describe_frame(ByteView start, std::size_t size);

/// `start` and `size` are of the frame that was sent, if one was.
JsonObject describe_disposition(const RouterConfig& config, const Disposition& disposition,
                                ByteView start, std::size_t size);

}  // namespace pcycle
