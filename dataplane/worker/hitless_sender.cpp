#include "dataplane/worker/hitless_sender.hpp"

namespace pcycle {
namespace {

/// Resending and releasing share one burst.
constexpr std::size_t half_burst = burst_size / 2;

}  // namespace

/// Copies are kept for as long as BFD may take, which is far longer than echoes do. So a suspicion
/// resends only what followed the last echo that came back, and its end resends nothing.
void HitlessSender::follow_changes(const Pipeline& pipeline) {
    const bool has_new_tables =
        std::exchange(tables_seen_, pipeline.tables.label_version) != pipeline.tables.label_version;
    if (!hitless_.buffers().retransmit_buffer.is_reviewing()) suspected_.reset();
    std::uint32_t changed = 0;
    Time proven = never;
    for (std::size_t i = 0; i < pipeline.adjacencies.headers.size(); ++i) {
        const AdjacencyState state = pipeline.states[AdjacencyId::at(i)];
        changed |= std::exchange(states_seen_[i], state.word) ^ state.word;
        if (!state.has(AdjacencyState::suspect)) continue;
        proven = std::min(proven, pipeline.states.proven_until(AdjacencyId::at(i)));
        suspected_.set(i);
    }
    if (has_new_tables || (changed & ~AdjacencyState::suspicion) != 0) {
        hitless_.buffers().retransmit_buffer.start_review(hitless_.running_time());
    } else if (changed != 0 && proven != never) {
        hitless_.buffers().retransmit_buffer.start_review(
            hitless_.running_time(),
            hitless_.running_time() - (hitless_.last_poll() - proven) - hitless_.margin());
    }
}

HitlessSender::Progress HitlessSender::serve(const Pipeline& pipeline, const FramePool& pool) {
    pool_ = &pool;
    follow_changes(pipeline);
    Progress progress;
    if (hitless_.buffers().retransmit_buffer.is_reviewing()) progress.frames = resend(pipeline);
    if (!hitless_.buffers().reorder_buffer.holds_any()) return progress;

    const std::size_t released = release(pipeline);
    progress.frames += released;
    // Each poll releases a burst more than it held, so a backlog drains at any load.
    const std::uint64_t taken = hitless_.buffers().reorder_buffer.taken();
    progress.is_behind = released == half_burst && matched_ < taken;
    matched_ = progress.is_behind ? std::min(matched_ + released, taken) : taken;
    return progress;
}

rte_mbuf* HitlessSender::frame_of(EtherType type, ByteView packet) const {
    rte_mbuf* frame = pool_->allocate(sizeof(EthernetHeader) + packet.size());
    if (frame == nullptr) return nullptr;
    header_at<EthernetHeader>(data_of(frame)) = {{}, type};
    std::ranges::copy(packet, data_of(frame) + sizeof(EthernetHeader));
    return frame;
}

std::size_t HitlessSender::resend(const Pipeline& pipeline) {
    std::array<rte_mbuf*, half_burst> frames;
    std::size_t count = 0;
    hitless_.buffers().retransmit_buffer.review(
        hitless_.running_time(), frames.size(),
        [&](ByteView labelled) { return pipeline.path_id_of(labelled); },
        [&](std::uint32_t path_id) {
            const AdjacencyId id = NextHop::adjacency_in(path_id);
            return suspected_[index(id)] && !pipeline.states[id].has(AdjacencyState::suspect);
        },
        [&](ByteView labelled) {
            if (!pool_->fits(sizeof(EthernetHeader) + labelled.size())) return true;
            frames[count] = frame_of(EtherType::mpls, labelled);
            return frames[count] != nullptr && ++count != 0;
        });
    pipeline.resend({frames.data(), count});
    pipeline.counters.hitless.resent.add(count);
    return count;
}

std::size_t HitlessSender::release(const Pipeline& pipeline) {
    std::array<std::pair<PortId, rte_mbuf*>, half_burst> frames;
    const std::size_t count = hitless_.buffers().reorder_buffer.release(
        hitless_.running_time(), hitless_.reorder_timeout(), frames.size(), pipeline.counters,
        [this, next = frames.data()](PortId port, ByteView packet) mutable {
            // The pipeline drops what is neither kind of IP, or is cut short here to fit.
            const bool is_ipv6 = !packet.empty() && packet[0] >> 4 == 6;
            if (!pool_->fits(sizeof(EthernetHeader) + packet.size())) packet = {};
            *next = {port, frame_of(is_ipv6 ? EtherType::ipv6 : EtherType::ipv4, packet)};
            if (next->second == nullptr) return false;
            ++next;
            return true;
        });
    for (auto& [port, frame] : std::span(frames).first(count)) pipeline.resume(port, frame);
    return count;
}

}  // namespace pcycle
