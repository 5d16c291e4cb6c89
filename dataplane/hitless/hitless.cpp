#include "dataplane/hitless/hitless.hpp"

#include "dataplane/common/frame.hpp"

namespace pcycle {
namespace {

/// Resending and releasing share one burst.
constexpr std::size_t half_burst = burst_size / 2;

/// A record takes little more than the frame did on the wire, with its preamble, CRC and gap.
std::size_t bytes_for(double rate, Duration time) {
    constexpr double overhead = 1.25;
    const double bytes = overhead * rate * 1e6 / 8 * in_seconds(time);
    return static_cast<std::size_t>(std::min<double>(bytes, limits::hitless_buffer_bytes));
}

}  // namespace

HitlessBuffers::HitlessBuffers(unsigned workers, double rate, Duration its_margin,
                               Duration detection, Duration its_tolerance)
    : margin(its_margin), tolerance(its_tolerance) {
    follow_detection(detection);
    // While old copies are being resent, new ones come behind them.
    for (unsigned worker = 0; worker < workers; ++worker)
        parts.emplace_back(bytes_for(rate, keep_time.load() * 3 / 2),
                           bytes_for(rate, patience() * 4 / 3));
}

void Hitless::advance_clock(HitlessBuffers& buffers, Time now) {
    running_time_ += std::min(now - std::min(last_poll_, now), buffers.tolerance);
    last_poll_ = now;
    patience_ = buffers.patience();
    margin_ = buffers.margin.load(std::memory_order_relaxed);
    part_ = &buffers.parts[worker_];
    part_->history.expire(running_time_ - buffers.keep_time.load(std::memory_order_relaxed),
                          running_time_);
}

/// Copies are kept for as long as BFD may take, which is far longer than echoes do. So a suspicion
/// resends only what followed the last echo that came back, and its end resends nothing.
void Hitless::follow_changes(const Pipeline& pipeline) {
    const bool has_new_tables =
        std::exchange(tables_seen_, pipeline.tables.version) != pipeline.tables.version;
    if (!part_->history.is_reviewing()) suspected_.reset();
    std::uint32_t changed = 0;
    Time proven = never;
    for (std::size_t i = 0; i < pipeline.adjacencies.ports.size(); ++i) {
        const PortState state = pipeline.states[port_at(i)];
        changed |= std::exchange(states_seen_[i], state.word) ^ state.word;
        if (!state.has(PortState::suspect)) continue;
        proven = std::min(proven, pipeline.states.proven_until(port_at(i)));
        suspected_.set(i);
    }
    if (has_new_tables || (changed & ~PortState::suspicion) != 0) {
        part_->history.start_review(running_time_);
    } else if (changed != 0 && proven != never) {
        part_->history.start_review(running_time_, running_time_ - (last_poll_ - proven) - margin_);
    }
}

Hitless::Progress Hitless::serve(const Pipeline& pipeline) {
    follow_changes(pipeline);
    Progress progress;
    if (part_->history.is_reviewing()) progress.frames = resend(pipeline);
    if (!part_->orderer.holds_any()) return progress;

    const std::size_t released = release(pipeline);
    progress.frames += released;
    // Each poll releases a burst more than it held, so a backlog drains at any load.
    const std::uint64_t taken = part_->orderer.taken();
    progress.is_behind = released == half_burst && matched_ < taken;
    matched_ = progress.is_behind ? std::min(matched_ + released, taken) : taken;
    return progress;
}

rte_mbuf* Hitless::frame_of(EtherType type, ByteView packet) const {
    rte_mbuf* frame = pool_.allocate(sizeof(EthernetHeader) + packet.size());
    if (frame == nullptr) return nullptr;
    header_at<EthernetHeader>(data_of(frame)) = {{}, type};
    std::ranges::copy(packet, data_of(frame) + sizeof(EthernetHeader));
    return frame;
}

std::size_t Hitless::resend(const Pipeline& pipeline) {
    std::array<rte_mbuf*, half_burst> frames;
    std::size_t count = 0;
    part_->history.review(
        running_time_, frames.size(), [&](ByteView labelled) { return pipeline.way_of(labelled); },
        [&](std::uint32_t way) {
            const PortId port = ActionPool::port_in(way);
            return suspected_[index(port)] && !pipeline.states[port].has(PortState::suspect);
        },
        [&](ByteView labelled) {
            if (!pool_.fits(sizeof(EthernetHeader) + labelled.size())) return true;
            frames[count] = frame_of(EtherType::mpls, labelled);
            return frames[count] != nullptr && ++count != 0;
        });
    pipeline.resend({frames.data(), count});
    counters_.hitless.resent.add(count);
    return count;
}

std::size_t Hitless::release(const Pipeline& pipeline) {
    std::array<std::pair<PortId, rte_mbuf*>, half_burst> frames;
    const std::size_t count = part_->orderer.release(
        running_time_, patience_, frames.size(), counters_,
        [this, next = frames.data()](PortId port, ByteView packet) mutable {
            // The pipeline drops what is neither kind of IP, or is cut short here to fit.
            const bool is_ipv6 = !packet.empty() && packet[0] >> 4 == 6;
            if (!pool_.fits(sizeof(EthernetHeader) + packet.size())) packet = {};
            *next = {port, frame_of(is_ipv6 ? EtherType::ipv6 : EtherType::ipv4, packet)};
            if (next->second == nullptr) return false;
            ++next;
            return true;
        });
    for (auto& [port, frame] : std::span(frames).first(count)) pipeline.resume(port, frame);
    return count;
}

}  // namespace pcycle
