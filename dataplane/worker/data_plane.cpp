#include "dataplane/worker/data_plane.hpp"

#include <algorithm>
#include <set>

#include "dataplane/common/frame.hpp"

namespace pcycle {
namespace {

constexpr std::size_t bfd_buffer_size = 256;

/// A PCI NIC keeps sent frames in its ring until later ones push them out.
std::size_t own_frames_needed(const std::vector<Attachment>& ports) {
    std::set<const Device*> devices;
    for (const Attachment& port : ports) devices.insert(port.device);
    std::size_t count = min_own_frames;
    for (const Device* device : devices) count += device->traits().frames_held_sending;
    return count;
}

}  // namespace

DataPlane::DataPlane(std::vector<Attachment> attachments, unsigned workers, unsigned largest_mtu)
    : qsbr(workers),
      worker_count(workers),
      ports(std::move(attachments)),
      own_frames(own_frames_needed(ports), frame_size_for(largest_mtu)),
      bfd_frames(own_frames.size(), bfd_buffer_size) {
    for (std::size_t reason = 0; reason < punt_names.size(); ++reason)
        punts.emplace_back(512, Channel<Punt>::Writers::several);
    for (unsigned worker = 0; worker < workers; ++worker)
        handoffs.emplace_back(workers == 1 ? 2 : 1024, Channel<Punt>::Writers::several);
    for (std::size_t i = 0; i < ports.size(); ++i) {
        const auto known = std::ranges::find(devices, ports[i].device, &AttachedDevice::device);
        AttachedDevice& attached =
            known != devices.end() ? *known : devices.emplace_back(ports[i].device);
        if (ports[i].vlan) {
            attached.tagged.emplace_back(*ports[i].vlan, port_at(i));
        } else {
            attached.untagged = port_at(i);
        }
        device_of.push_back(&attached);
    }
}

DataPlane::~DataPlane() {
    const auto free_frame = [](const auto& item) { rte_pktmbuf_free(item.frame); };
    for (Channel<Punt>& channel : punts) channel.drain(free_frame);
    for (Channel<Punt>& channel : handoffs) channel.drain(free_frame);
    bfd_inbox.drain(free_frame);
    echo_inbox.drain(free_frame);
    injections.drain(free_frame);
    routed_injections.drain(free_frame);
    for (AttachedDevice& attached : devices) {
        attached.handed_off.drain(rte_pktmbuf_free);
        rte_pktmbuf_free(attached.waiting_hello);
        free_frames({attached.waiting_echoes.data(), attached.waiting_echo_count});
    }
}

}  // namespace pcycle
