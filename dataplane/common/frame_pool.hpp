// Owns a pool of frame buffers. Any thread may take buffers from it and give them back.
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

    /// Returns a frame of `size` bytes, or null if the pool is empty or its buffers are too small.
    rte_mbuf* allocate(std::size_t size) const;
    bool fits(std::size_t size) const;
    rte_mbuf* copy(ByteView contents) const;
    /// Works like `copy`, but cuts short contents that do not fit.
    rte_mbuf* copy_start(ByteView contents) const;

    std::size_t size() const;
    std::size_t available() const;
    /// Returns whether the pool has too few buffers to refill a receive ring. Those in the threads'
    /// caches are not counted.
    bool is_exhausted() const;
    rte_mempool* get() const { return pool_.get(); }

private:
    struct Free {
        void operator()(rte_mempool* pool) const;
    };
    std::unique_ptr<rte_mempool, Free> pool_;
};

/// Returns the size of the buffer that a frame needs at this MTU.
std::size_t frame_size_for(unsigned mtu);

}  // namespace pcycle
