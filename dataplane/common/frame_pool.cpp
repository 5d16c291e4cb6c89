#include "dataplane/common/frame_pool.hpp"

#include <fmt/core.h>
#include <rte_errno.h>
#include <rte_mbuf_pool_ops.h>

#include <bit>

#include "config/values/error.hpp"
#include "dataplane/common/frame.hpp"

namespace pcycle {

FramePool::FramePool(std::size_t count, std::size_t frame_size, int socket) {
    const auto room = static_cast<std::uint16_t>(RTE_PKTMBUF_HEADROOM + frame_size);
    const auto cache = static_cast<unsigned>(std::min<std::size_t>(256, count / 16));
    // Without hugepages no device reads the buffers, so they may span pages and lie close together.
    const unsigned flags = rte_eal_has_hugepages() != 0 ? 0 : RTE_MEMPOOL_F_NO_IOVA_CONTIG;
    unsigned serial = 0;
    while (rte_mempool_lookup(fmt::format("frames{}", serial).c_str()) != nullptr) ++serial;
    pool_.reset(rte_mempool_create_empty(fmt::format("frames{}", serial).c_str(),
                                         static_cast<unsigned>(count), sizeof(rte_mbuf) + room,
                                         cache, sizeof(rte_pktmbuf_pool_private), socket, flags));
    rte_pktmbuf_pool_private layout{room, 0, 0};
    if (pool_) {
        rte_mempool_set_ops_byname(get(), rte_mbuf_best_mempool_ops(), nullptr);
        rte_pktmbuf_pool_init(get(), &layout);
    }
    if (!pool_ || rte_mempool_populate_default(get()) < 0) {
        throw InputError(fmt::format(
            "no memory for {} MiB of packet buffers: {}", count * room >> 20,
            rte_eal_has_hugepages() != 0 ? "reserve more hugepages, on the NIC's NUMA node"
                                         : "give DPDK more with --dpdk=-m --dpdk=MEGABYTES"));
    }
    rte_mempool_obj_iter(get(), rte_pktmbuf_init, nullptr);
}

void FramePool::Free::operator()(rte_mempool* pool) const { rte_mempool_free(pool); }

bool FramePool::fits(std::size_t size) const {
    return size + RTE_PKTMBUF_HEADROOM <= rte_pktmbuf_data_room_size(get());
}

rte_mbuf* FramePool::allocate(std::size_t size) const {
    if (!fits(size)) return nullptr;
    rte_mbuf* frame = rte_pktmbuf_alloc(get());
    if (frame != nullptr) set_extent(frame, data_of(frame), size);
    return frame;
}

rte_mbuf* FramePool::copy(ByteView contents) const {
    rte_mbuf* frame = allocate(contents.size());
    if (frame != nullptr) std::copy(contents.begin(), contents.end(), data_of(frame));
    return frame;
}

rte_mbuf* FramePool::copy_start(ByteView contents) const {
    const std::size_t room = rte_pktmbuf_data_room_size(get()) - RTE_PKTMBUF_HEADROOM;
    return copy(contents.first(std::min(contents.size(), room)));
}

std::size_t FramePool::size() const { return pool_->size; }

std::size_t FramePool::available() const { return rte_mempool_avail_count(get()); }

bool FramePool::is_exhausted() const {
    return rte_mempool_get_ops(pool_->ops_index)->get_count(get()) < 64;
}

std::size_t frame_size_for(unsigned mtu) {
    // Some NICs take only powers of two, and af_packet puts a header of its own in each buffer.
    constexpr std::size_t overhead = 128;
    return std::max<std::size_t>(2048, std::bit_ceil(mtu + overhead));
}

}  // namespace pcycle
