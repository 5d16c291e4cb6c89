#include "tools/lab/delay_line.hpp"

namespace pcycle::lab {

void DelayLine::put(Frames frames) {
    for (const rte_mbuf* frame : frames) {
        const ByteView bytes = contents_of(frame);
        if (!impairment_) {
            launch(bytes, now_ + delay_);
            continue;
        }
        for (const Duration late : impairment_(bytes)) launch(bytes, now_ + delay_ + late);
    }
    free_frames(frames);
}

void DelayLine::launch(ByteView frame, Time arrival) {
    auto place = flying_.end();
    while (place != flying_.begin() && std::prev(place)->arrival > arrival) --place;
    flying_.insert(place, {arrival, Bytes(frame.begin(), frame.end())});
}

std::size_t DelayLine::take(Frames space) {
    std::size_t count = 0;
    while (count < space.size() && !flying_.empty() && flying_.front().arrival <= now_) {
        // As at a NIC, a frame that finds no buffer is lost.
        if (rte_mbuf* frame = pool_.copy(flying_.front().bytes)) space[count++] = frame;
        flying_.pop_front();
    }
    return count;
}

}  // namespace pcycle::lab
