#include "dataplane/worker/data_plane.hpp"

#include <algorithm>

#include "dataplane/common/frame.hpp"

namespace pcycle {
namespace {

constexpr std::size_t bfd_buffer_size = 256;

}  // namespace

DataPlane::DataPlane(unsigned workers) : worker_count(workers), qsbr(workers) {
    for (std::size_t reason = 0; reason < punt_names.size(); ++reason)
        punts.emplace_back(512, Channel<Punt>::Writers::several);
    for (unsigned worker = 0; worker < workers; ++worker)
        handoffs.emplace_back(workers == 1 ? 2 : 1024, Channel<Punt>::Writers::several);
}

DataPlane::~DataPlane() {
    const auto free_frame = [](const auto& item) { rte_pktmbuf_free(item.frame); };
    for (Channel<Punt>& channel : punts) channel.drain(free_frame);
    for (Channel<Punt>& channel : handoffs) channel.drain(free_frame);
    bfd_inbox.drain(free_frame);
    echo_inbox.drain(free_frame);
    injections.drain(free_frame);
    routed_injections.drain(free_frame);
}

std::shared_ptr<const PortMap> DataPlane::make_port_map(std::span<const DeviceAndVlan> ports,
                                                        std::span<Device* const> idle,
                                                        unsigned largest_mtu) {
    std::erase_if(attached_, [](const auto& known) { return known.second.expired(); });
    const auto map = std::make_shared<PortMap>();
    const auto add_device = [&](Device* device) -> PortMap::DevicePorts& {
        std::shared_ptr<AttachedDevice> attached = attached_[device].lock();
        // Each device's first queue goes to the next worker in turn. That queue gets all that the
        // NIC cannot hash, which on most NICs is all labelled traffic.
        if (!attached)
            attached_[device] = attached =
                std::make_shared<AttachedDevice>(device, next_first_worker_++, worker_count);
        const auto known =
            std::ranges::find(map->devices, attached, &PortMap::DevicePorts::attached);
        return known != map->devices.end()
                   ? *known
                   : map->devices.emplace_back(PortMap::DevicePorts{attached});
    };
    for (std::size_t i = 0; i < ports.size(); ++i) {
        if (ports[i].device == nullptr) continue;
        PortMap::DevicePorts& on_device = add_device(ports[i].device);
        map->ports[i] = {on_device.attached, ports[i].vlan};
        if (ports[i].vlan) {
            on_device.tagged.emplace_back(*ports[i].vlan, port_at(i));
        } else {
            on_device.untagged = port_at(i);
        }
    }
    std::ranges::for_each(idle, add_device);

    map->queues_by_worker.resize(worker_count);
    for (std::size_t i = 0; i < map->devices.size(); ++i) {
        for (ReceiveQueue& queue : map->devices[i].attached->queues)
            map->queues_by_worker[queue.worker].emplace_back(&queue, i);
    }
    provide_pools(*map, largest_mtu);
    return map;
}

void DataPlane::provide_pools(PortMap& map, unsigned largest_mtu) {
    // A PCI NIC keeps sent frames in its ring until later ones push them out.
    std::size_t count = min_own_frames;
    for (const PortMap::DevicePorts& each : map.devices)
        count += each.attached->frames_held_sending;
    const std::size_t frame_size = frame_size_for(largest_mtu);
    const FramePool* own = pools_.empty() ? nullptr : &pools_[pools_.size() - 2];
    if (own == nullptr || own->size() < count || !own->fits(frame_size)) {
        // Pools that have become too small are replaced by ones with room for further ports.
        if (own != nullptr) count = own->size() < count ? 2 * count : own->size();
        FramePool own_frames(count, frame_size);
        FramePool bfd_frames(count, bfd_buffer_size);
        pools_.push_back(std::move(own_frames));
        pools_.push_back(std::move(bfd_frames));
    }
    map.own_frames = &pools_[pools_.size() - 2];
    map.bfd_frames = &pools_.back();
}

bool DataPlane::is_using(const Device* device) const {
    const auto known = attached_.find(device);
    return known != attached_.end() && !known->second.expired();
}

const Attachment* DataPlane::keep_for_injections(PortId port) {
    return former_attachments_.emplace_back(std::make_shared<const Attachment>(ports()[port]))
        .get();
}

void DataPlane::collect() {
    while (!former_attachments_.empty() && injections.empty()) {
        qsbr.retire(std::move(former_attachments_.back()));
        former_attachments_.pop_back();
    }
    qsbr.collect();
}

void DataPlane::record(std::shared_ptr<Recorder> next) {
    recorder.store(next.get(), std::memory_order_release);
    recorder_owner_.swap(next);
    if (next) qsbr.retire(std::move(next));
}

}  // namespace pcycle
