// Provides the few basic operations on a frame, which is a DPDK mbuf of one segment.
#pragma once

#include <rte_mbuf.h>

#include <memory>
#include <span>

#include "dataplane/wire/bytes.hpp"

namespace pcycle {

using Frames = std::span<rte_mbuf*>;

/// A worker takes at most this many frames from a receive queue at once.
inline constexpr std::size_t burst_size = 64;

inline std::uint8_t* buffer_of(const rte_mbuf* frame) {
    return static_cast<std::uint8_t*>(frame->buf_addr);
}

inline std::uint8_t* data_of(const rte_mbuf* frame) { return buffer_of(frame) + frame->data_off; }

inline std::span<std::uint8_t> contents_of(const rte_mbuf* frame) {
    return {data_of(frame), frame->data_len};
}

/// Makes the frame the `size` bytes from `start`, which lies in its buffer.
inline void set_extent(rte_mbuf* frame, const std::uint8_t* start, std::size_t size) {
    frame->data_off = static_cast<std::uint16_t>(start - buffer_of(frame));
    frame->data_len = static_cast<std::uint16_t>(size);
    frame->pkt_len = static_cast<std::uint32_t>(size);
}

/// Notes that the frame was `bytes` longer on the wire. The pipeline drops it as truncated, which
/// no header would show in a labelled frame.
inline void note_missing_bytes(rte_mbuf* frame, std::size_t bytes) {
    frame->pkt_len += static_cast<std::uint32_t>(bytes);
}

inline void free_frames(Frames frames) {
    rte_pktmbuf_free_bulk(frames.data(), static_cast<unsigned>(frames.size()));
}

/// Holds a frame in ordinary memory, for running the pipeline where DPDK has not been started. Its
/// buffer ends where the frame does, so a sanitiser sees any read past the end.
class HeapFrame {
public:
    explicit HeapFrame(ByteView contents) : buffer_(RTE_PKTMBUF_HEADROOM + contents.size()) {
        frame_->buf_addr = buffer_.data();
        frame_->nb_segs = 1;
        assign(contents);
    }

    /// Replaces the contents, which must be no longer than those given to the constructor.
    void assign(ByteView contents) {
        set_extent(get(), buffer_.data() + RTE_PKTMBUF_HEADROOM, contents.size());
        std::copy(contents.begin(), contents.end(), data_of(get()));
    }
    rte_mbuf* get() { return frame_.get(); }

private:
    Bytes buffer_;
    std::unique_ptr<rte_mbuf> frame_ = std::make_unique<rte_mbuf>();
};

}  // namespace pcycle
