// Sends probe packets at an even rate, over its flows in turn. One thread owns and polls it.
#pragma once

#include "dataplane/common/frame_pool.hpp"
#include "dataplane/ports/device.hpp"
#include "tools/probe/stamp.hpp"

namespace pcycle::probe {

struct Flow {
    Device* device;
    FrameTemplate frame;
};

/// Parses a rate in packets a second, such as 2000, 500k or 1.5M. Throws InputError.
double parse_rate(std::string_view text);

class Source {
public:
    /// `rate` is in packets a second, over all flows, of which there is at least one.
    Source(std::vector<Flow> flows, const FramePool& pool, double rate, std::uint16_t run);

    /// Sends what is due, but no more than would make `most` in all.
    void poll(Time now, std::uint64_t most = UINT64_MAX);

    /// Only packets that a device took get a number, so the tester's own delays never count as
    /// loss.
    std::uint64_t sent() const { return sent_; }
    /// These count the packets not sent because the thread was late, and because the device was
    /// full.
    std::uint64_t missed() const { return missed_; }
    std::uint64_t refused() const { return refused_; }

private:
    std::size_t send_some(std::size_t count, Time now);

    std::vector<Flow> flows_;
    const FramePool& pool_;
    double packets_per_nanosecond_;
    std::uint16_t run_;
    Time start_ = never;
    std::uint64_t sent_ = 0;
    std::uint64_t missed_ = 0;
    std::uint64_t refused_ = 0;
};

}  // namespace pcycle::probe
