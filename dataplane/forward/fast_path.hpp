// The fast path forwards the usual frames: a label swap in the core, and IPv4 into or out of an
// LSP. Each worker runs it on its own frames.
#pragma once

#include "dataplane/common/frame.hpp"
#include "dataplane/forward/pipeline.hpp"

namespace pcycle {

/// Sends the first frames of a burst just as the stages would, for as long as they are of one usual
/// kind. It returns the rest, untouched. `own` is the `destination_bits` of a frame for the port.
Frames take_fast_path(const Pipeline& pipeline, Frames frames, std::uint64_t own,
                      bool takes_labels);

}  // namespace pcycle
