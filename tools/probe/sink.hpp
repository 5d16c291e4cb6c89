// Takes frames from a device, and picks out the probe packets.
#pragma once

#include "dataplane/common/frame.hpp"
#include "dataplane/forward/outbox.hpp"
#include "dataplane/ports/device.hpp"
#include "tools/probe/stamp.hpp"

namespace pcycle::probe {

/// Takes one burst from each queue, and returns the number of frames. `on_stamp` is called with the
/// stamp of each probe packet, and `on_other` with each other frame.
template <typename OnStamp, typename OnOther>
std::size_t take_burst(Device& device, OnStamp on_stamp, OnOther on_other) {
    std::size_t total = 0;
    for (std::uint16_t queue = 0; queue < device.traits().receive_queues; ++queue) {
        std::array<rte_mbuf*, burst_size> space;
        const Frames frames(space.data(), device.receive(queue, space));
        for (rte_mbuf* frame : frames) {
            if (const Stamp* stamp = find_stamp(contents_of(frame))) {
                on_stamp(*stamp);
            } else {
                on_other(frame);
            }
        }
        if (!frames.empty()) free_frames(frames);
        total += frames.size();
    }
    return total;
}

}  // namespace pcycle::probe
