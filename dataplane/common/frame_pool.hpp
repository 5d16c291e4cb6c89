// A pool of frame buffers. Any thread may take from it and give back.
#pragma once

#include <memory>

#include "dataplane/wire/bytes.hpp"

struct rte_mbuf;
struct rte_mempool;

namespace pcycle {

class FramePool {
public:
    static constexpr int any_socket = -1;

    /// Holds `count` frames of up to `frame_size` bytes. Needs a running EAL; throws InputError.
    FramePool(std::size_t count, std::size_t frame_size, int socket = any_socket);

    /// A frame of `size` bytes, or null if the pool is empty or its frames too small.
    rte_mbuf* allocate(std::size_t size) const;
    bool fits(std::size_t size) const;
    rte_mbuf* copy(ByteView contents) const;
    /// As `copy`, but contents that do not fit are cut short.
    rte_mbuf* copy_start(ByteView contents) const;

    std::size_t size() const;
    std::size_t available() const;
    /// Whether it has too few buffers to refill a receive ring, beside those in the threads'
    /// caches.
    bool is_exhausted() const;
    rte_mempool* get() const { return pool_.get(); }

private:
    struct Free {
        void operator()(rte_mempool* pool) const;
    };
    std::unique_ptr<rte_mempool, Free> pool_;
};

/// The buffer that a frame needs at this MTU.
std::size_t frame_size_for(unsigned mtu);

}  // namespace pcycle
