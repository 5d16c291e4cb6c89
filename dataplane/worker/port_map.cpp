#include "dataplane/worker/port_map.hpp"

#include "dataplane/common/frame.hpp"

namespace pcycle {

void ReceiveQueue::note_read(std::size_t count, std::size_t depth, Time now) {
    // A short burst proves nothing: ixgbe never returns more than 32 frames, and virtio trims
    // bursts.
    if (count == 0) {
        backlog = 0;
        read_up_to.store(now, std::memory_order_release);
        return;
    }
    // Under overload the queue never empties, but after one queue's worth its old frames are gone.
    if (backlog == 0) backlog_since = now;
    backlog += count;
    if (backlog >= depth) {
        backlog = 0;
        read_up_to.store(backlog_since, std::memory_order_release);
    }
}

AttachedDevice::AttachedDevice(Device* its_device, unsigned first_worker, unsigned workers)
    : device(its_device),
      frames_held_sending(device->traits().frames_held_sending),
      backlogs(workers) {
    const DeviceTraits& traits = device->traits();
    for (std::uint16_t queue = 0; queue < traits.receive_queues; ++queue)
        queues.emplace_back(queue, (first_worker + queue) % workers);
    if (traits.has_bfd_receive_queue) queues.emplace_back(traits.receive_queues, 0);
}

AttachedDevice::~AttachedDevice() {
    handed_off.drain(rte_pktmbuf_free);
    rte_pktmbuf_free(waiting_hello);
    free_frames({waiting_echoes.data(), waiting_echo_count});
}

Time PortMap::read_up_to(PortId port) const {
    const AttachedDevice* attached = (*this)[port].attached.get();
    if (attached == nullptr) return Time::min();
    // A driver that finds no buffer reports an empty queue.
    if (!attached->is_suspended()) {
        if (const FramePool* pool = attached->device->traits().pool;
            pool != nullptr && pool->is_exhausted())
            return Time::min();
    }
    Time earliest = never;
    for (const ReceiveQueue& queue : attached->queues)
        earliest = std::min(earliest, queue.read_up_to.load(std::memory_order_acquire));
    return earliest;
}

}  // namespace pcycle
