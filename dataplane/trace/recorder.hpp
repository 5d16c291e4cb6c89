// Collects copies of live frames, for a trace or a capture. The control thread makes a recorder and
// drains it, and each worker fills a ring of its own. A full ring loses copies, never frames.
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
    /// This is the size of the whole frame, of which only the start may have been kept.
    std::size_t size = 0;
    /// In a trace, these say what became of the frame, and its size if it was sent.
    Disposition disposition{};
    std::size_t size_after = 0;
};

class Recorder {
public:
    /// This many bytes hold the deepest label stack and an IPv6 header.
    static constexpr std::size_t traced_bytes = 160;

    struct Options {
        /// A trace follows received frames through the pipeline. A capture sees both directions.
        bool traces = false;
        std::optional<PortId> port{};
        bool with_bfd = true;
        std::int64_t count = INT64_MAX;
        /// At most this many bytes of each frame are kept.
        std::size_t bytes = traced_bytes;
    };

    Recorder(const Options& options, unsigned workers);

    bool traces() const { return options_.traces; }

    /// A worker calls this to learn whether the frame is one of those asked for. If it is, the
    /// worker must then record it.
    bool selects(PortId port, ByteView frame);
    void record(unsigned worker, const PacketRecord& packet_record, ByteView frame,
                ByteView after = {});

    /// The control thread calls `drain`, which passes at most `most` records from each worker to
    /// `use`, and returns their number.
    using Use = std::function<void(const PacketRecord&, ByteView frame, ByteView after)>;
    std::size_t drain(std::size_t most, const Use& use);
    /// Returns the number of copies that found their ring full.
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
