// Takes frames from a device and hands the probe packets among them to an analyser.
#pragma once

#include "dataplane/forward/outbox.hpp"
#include "dataplane/frame.hpp"
#include "dataplane/ports/device.hpp"
#include "tools/probe/analyser.hpp"

namespace pcycle::probe {

/// Takes one burst, and returns its size. `on_stamp` is called with the stamp of each probe packet,
/// and `on_other` with each other frame.
template <typename OnStamp, typename OnOther>
std::size_t take_burst(Device& device, OnStamp on_stamp, OnOther on_other) {
    std::array<rte_mbuf*, burst_size> space;
    const Frames frames(space.data(), device.receive(0, space));
    for (const rte_mbuf* frame : frames) {
        if (const Stamp* stamp = find_stamp(contents_of(frame))) {
            on_stamp(*stamp);
        } else {
            on_other(ByteView(contents_of(frame)));
        }
    }
    if (!frames.empty()) free_frames(frames);
    return frames.size();
}

}  // namespace pcycle::probe
