// Passes items between threads through a bounded queue that never blocks. The queue is a DPDK ring
// in ordinary memory.
#pragma once

#include <rte_ring_elem.h>

#include <array>
#include <cstdlib>
#include <memory>
#include <span>

namespace pcycle {

/// Only one thread may take items. One or several may put them, as the constructor is told.
template <typename Item>
class Channel {
    static constexpr unsigned item_size = sizeof(std::array<Item, 1>);
    static_assert(std::is_trivially_copyable_v<Item> && item_size % 4 == 0);

public:
    enum class Writers : bool { one, several };

    /// `size` must be a power of two. The channel holds one item less than that.
    Channel(unsigned size, Writers writers) {
        // This is what rte_ring_get_memsize_elem() returns. C++ cannot link with that function in
        // DPDK 24.11, whose header declares it without extern "C".
        const std::size_t bytes =
            RTE_CACHE_LINE_ROUNDUP(sizeof(rte_ring) + std::size_t{size} * item_size);
        ring_.reset(static_cast<rte_ring*>(std::aligned_alloc(RTE_CACHE_LINE_SIZE, bytes)));
        if (!ring_) throw std::bad_alloc();
        rte_ring_init(ring_.get(), "channel", size,
                      RING_F_SC_DEQ | (writers == Writers::one ? RING_F_SP_ENQ : 0));
    }

    /// Puts in as many items as fit, starting with the first, and returns their number.
    std::size_t put(std::span<const Item> items) {
        return rte_ring_enqueue_burst_elem(ring_.get(), items.data(), item_size,
                                           static_cast<unsigned>(items.size()), nullptr);
    }
    bool put(const Item& item) { return put(std::span(&item, 1)) == 1; }

    bool empty() const { return count() == 0; }

    /// Returns the part of `space` that it filled.
    std::span<Item> take(std::span<Item> space) {
        return count() == 0 ? space.first(0) : take_some(space);
    }

    /// Calls `use` with each item that is there now, and returns their number.
    template <typename Use>
    std::size_t drain(Use use) {
        const std::size_t waiting = count();
        for (std::size_t i = 0; i < waiting; ++i) {
            Item item{};
            if (take({&item, 1}).empty()) return i;
            use(item);
        }
        return waiting;
    }

private:
    /// Stands in for rte_ring_count(), which reads the ring's ends without atomics. ThreadSanitizer
    /// takes that for a race.
    std::uint32_t count() const {
        return __atomic_load_n(&ring_->prod.tail, __ATOMIC_RELAXED) -
               __atomic_load_n(&ring_->cons.tail, __ATOMIC_RELAXED);
    }

    /// This is kept out of line so that the test for an empty ring, which most polls end with, can
    /// be inlined.
    [[gnu::noinline]] std::span<Item> take_some(std::span<Item> space) {
        return space.first(rte_ring_sc_dequeue_burst_elem(
            ring_.get(), space.data(), item_size, static_cast<unsigned>(space.size()), nullptr));
    }

    struct Free {
        void operator()(rte_ring* ring) const { std::free(ring); }
    };
    std::unique_ptr<rte_ring, Free> ring_;
};

}  // namespace pcycle
