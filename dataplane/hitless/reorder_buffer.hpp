// Restores the order of hitless LSPs at their egress. It drops duplicates, and holds early packets
// until those before them have come (RFC 8655's elimination and ordering). A buffer belongs to one
// worker.
#pragma once

#include <functional>
#include <map>
#include <memory_resource>

#include "dataplane/common/counters.hpp"
#include "dataplane/fib/lsp_state.hpp"
#include "dataplane/hitless/record_ring.hpp"
#include "dataplane/wire/mpls.hpp"

namespace pcycle {

/// Says when a packet is to be delivered. It is dropped if it is a `duplicate`, or if there is
/// `no_room` to hold it.
enum class ReorderVerdict : std::uint8_t { deliver, hold, duplicate, no_room };

class ReorderBuffer {
public:
    /// A number further than this from the one expected comes from an ingress that has restarted.
    static constexpr std::uint32_t near = 1U << 22;

    explicit ReorderBuffer(std::size_t bytes);

    /// Decides when a packet is to be delivered. If the verdict is `later`, the buffer has taken a
    /// copy.
    ReorderVerdict order(LspState& lsp, std::uint32_t number, PortId port, ByteView packet,
                         Duration now, Duration reorder_timeout, Counters& counters) {
        if (number != (lsp.next & ControlWord::number_bits) || !lsp.has_begun) [[unlikely]]
            return order_unexpected(lsp, number, port, packet, now, reorder_timeout, counters);
        ++lsp.next;
        lsp.last_delivery = now;
        return ReorderVerdict::deliver;
    }

    bool holds_any() const { return !ring_.empty(); }
    /// Returns how many packets the buffer has held back so far.
    std::uint64_t taken() const { return taken_; }

    /// Delivers up to `most` packets whose turn has come, or which have waited for
    /// `reorder_timeout`. `deliver` returns false to be asked again later. Returns how many went.
    using Deliver = std::function<bool(PortId port, ByteView packet)>;
    std::size_t release(Duration now, Duration reorder_timeout, std::size_t most,
                        Counters& counters, const Deliver& deliver);

    std::size_t capacity() const { return ring_.capacity(); }
    /// Returns the memory that the buffer and its index take together.
    std::size_t bytes_reserved() const;

private:
    struct Record {
        Duration time;
        /// This becomes null once the packet has been delivered or dropped.
        LspState* lsp;
        std::uint64_t number;
        std::uint16_t size;
        PortId port;
    };
    using Position = RecordRing<Record>::Position;
    using Index = std::pmr::map<std::pair<LspState*, std::uint64_t>, Position>;

    ReorderVerdict order_unexpected(LspState& lsp, std::uint32_t number, PortId port,
                                    ByteView packet, Duration now, Duration reorder_timeout,
                                    Counters& counters);
    bool holds_any_of(LspState& lsp) const;
    void end_waits(Duration now, Duration reorder_timeout);

    RecordRing<Record> ring_;
    /// The records before this have waited long enough.
    Position overdue_ = 0;
    std::uint64_t taken_ = 0;
    /// The index's memory is set aside with the ring, so a worker asks the system for none.
    std::size_t max_held_;
    std::unique_ptr<std::byte[]> index_memory_;
    std::pmr::monotonic_buffer_resource arena_;
    std::pmr::unsynchronized_pool_resource nodes_;
    Index index_;
};

}  // namespace pcycle
