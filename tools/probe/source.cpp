#include "tools/probe/source.hpp"

#include <charconv>

#include "config/values/error.hpp"
#include "dataplane/common/frame.hpp"

namespace pcycle::probe {
namespace {

/// A source that is more than this many packets behind skips the rest, since a flood would hide the
/// gap and cause loss.
constexpr std::size_t max_at_once = 32;

}  // namespace

double parse_rate(std::string_view text) {
    double rate = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), rate);
    const std::string_view unit(end, text.end());
    if (unit == "k") rate *= 1e3;
    if (unit == "M") rate *= 1e6;
    if (error != std::errc{} || (!unit.empty() && unit != "k" && unit != "M") ||
        !(rate >= 1 && rate <= 1e9)) {
        throw InputError(
            quote(text) +
            " is no rate: write packets a second, from 1 to 1000M, as 2000, 500k or 1.5M");
    }
    return rate;
}

Source::Source(std::vector<Flow> flows, const FramePool& pool, double rate, std::uint16_t run)
    : flows_(std::move(flows)), pool_(pool), packets_per_nanosecond_(rate / 1e9), run_(run) {}

void Source::poll(Time now, std::uint64_t most) {
    start_ = std::min(start_, now);
    const auto scheduled =
        1 + static_cast<std::uint64_t>(static_cast<double>((now - start_).count()) *
                                       packets_per_nanosecond_);
    const std::uint64_t due = std::min(scheduled - (sent_ + missed_ + refused_), most - sent_);
    std::size_t count = std::min(due, max_at_once);
    missed_ += due - count;
    while (count != 0) count -= send_some(count, now);
}

/// Offers one device the next packets that are for it. Returns how many are dealt with.
std::size_t Source::send_some(std::size_t count, Time now) {
    std::array<rte_mbuf*, max_at_once> frames;
    Device* device = flows_[sent_ % flows_.size()].device;
    std::size_t made = 0;
    for (; made < count; ++made) {
        const Flow& flow = flows_[(sent_ + made) % flows_.size()];
        frames[made] = flow.device == device ? pool_.allocate(flow.frame.size()) : nullptr;
        if (frames[made] == nullptr) break;
        flow.frame.write(data_of(frames[made]), run_, sent_ + made, now);
    }
    const std::size_t taken = device->transmit(0, {frames.data(), made});
    free_frames({frames.data() + taken, made - taken});
    sent_ += taken;
    if (taken == made && made != 0) return made;
    refused_ += count - taken;
    return count;
}

}  // namespace pcycle::probe
