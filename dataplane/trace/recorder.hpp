// Copies of live frames, for a trace or a capture. The control thread makes one and drains it, and
// each worker fills a ring of its own. A full ring loses copies, never frames.
#pragma once

#include <atomic>
#include <deque>
#include <functional>

#include "config/values/duration.hpp"
#include "dataplane/forward/outbox.hpp"
#include "dataplane/wire/bytes.hpp"

namespace pcycle {

struct PacketRecord {
    Time time{};
    PortId port{};
    bool is_outgoing = false;
    /// Of the whole frame.
    std::size_t size = 0;
    /// In a trace: what became of it, and its size if it was sent.
    Disposition disposition{};
    std::size_t size_after = 0;
};

class Recorder {
public:
    /// Holds the deepest stack and an IPv6 header.
    static constexpr std::size_t traced_bytes = 160;

    struct Options {
        /// A trace follows received frames through the pipeline. A capture sees both directions.
        bool traces = false;
        std::optional<PortId> port{};
        bool with_bfd = true;
        std::int64_t count = INT64_MAX;
        /// Kept of each frame.
        std::size_t bytes = traced_bytes;
    };

    Recorder(const Options& options, unsigned workers);

    bool traces() const { return options_.traces; }

    /// Worker: whether the frame is one of those asked for. It must then be recorded.
    bool claims(PortId port, ByteView frame);
    void record(unsigned worker, const PacketRecord& packet_record, ByteView frame,
                ByteView after = {});

    /// Control thread: takes at most `most` from each worker, and returns their number.
    using Use = std::function<void(const PacketRecord&, ByteView frame, ByteView after)>;
    std::size_t drain(std::size_t most, const Use& use);
    /// Copies that found no room.
    std::uint64_t lost() const;

private:
    struct Ring {
        Ring(std::size_t slots, std::size_t slot_size)
            : packet_records(slots), bytes(slots * slot_size) {}

        std::vector<PacketRecord> packet_records;
        Bytes bytes;
        alignas(64) std::atomic<std::uint64_t> written = 0;
        Counter lost;
        alignas(64) std::atomic<std::uint64_t> read = 0;
    };

    const Options options_;
    const std::size_t slot_size_;
    std::atomic<std::int64_t> wanted_;
    std::deque<Ring> rings_;
};

}  // namespace pcycle
