// Passes what a worker's hitless buffers hold back into the pipeline: the copies that a failure may
// have lost, and the packets whose turn has come in the reorder buffer. Only that worker calls it.
#pragma once

#include <bitset>

#include "dataplane/common/frame_pool.hpp"
#include "dataplane/forward/pipeline.hpp"
#include "dataplane/hitless/hitless.hpp"

namespace pcycle {

class HitlessSender {
public:
    explicit HitlessSender(const Hitless& hitless) : hitless_(hitless) {}

    struct Progress {
        std::size_t frames = 0;
        /// More packets are being held than released, so `serve` is to be called again at once.
        bool is_behind = false;
    };
    /// Resends and releases what is due, as one burst of the pipeline. It is called after each
    /// poll.
    Progress serve(const Pipeline& pipeline, const FramePool& pool);

private:
    void follow_changes(const Pipeline& pipeline);
    std::size_t resend(const Pipeline& pipeline);
    std::size_t release(const Pipeline& pipeline);
    rte_mbuf* frame_of(EtherType type, ByteView packet) const;

    const Hitless& hitless_;
    const FramePool* pool_ = nullptr;
    std::uint64_t tables_seen_ = 0;
    std::array<std::uint32_t, limits::adjacencies> states_seen_{};
    /// These adjacencies have been suspect during the present review of the copies. Traffic may
    /// return to one before the review reaches the packets that it lost.
    std::bitset<limits::adjacencies> suspected_;
    /// Releases have made up for this many of the packets that the reorder buffer has taken.
    std::uint64_t matched_ = 0;
};

}  // namespace pcycle
