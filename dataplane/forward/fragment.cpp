#include "dataplane/forward/fragment.hpp"

#include <rte_ip_frag.h>

#include "dataplane/common/frame.hpp"
#include "dataplane/wire/ip.hpp"

namespace pcycle {

std::span<rte_mbuf*> fragment_ipv4(rte_mbuf* frame, std::size_t ip_offset, std::size_t largest,
                                   rte_mempool* pool, std::span<rte_mbuf*, max_fragments> pieces) {
    if (pool == nullptr || ip_offset > RTE_PKTMBUF_HEADROOM) return {};
    const std::uint8_t* front = data_of(frame);
    std::uint8_t* packet = data_of(frame) + ip_offset;
    set_extent(frame, packet, header_at<Ipv4Header>(packet).packet_size());
    const int count = rte_ipv4_fragment_copy_nonseg_packet(
        frame, pieces.data(), pieces.size(), static_cast<std::uint16_t>(largest), pool);
    if (count <= 0) return {};
    const std::span<rte_mbuf*> made = pieces.first(static_cast<std::size_t>(count));
    for (rte_mbuf* piece : made) {
        header_at<Ipv4Header>(data_of(piece)).update_checksum();
        set_extent(piece, data_of(piece) - ip_offset, piece->data_len + ip_offset);
        std::memcpy(data_of(piece), front, ip_offset);
    }
    return made;
}

}  // namespace pcycle
