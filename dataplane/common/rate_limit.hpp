// Limits rates with token buckets. Each bucket belongs to one thread.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "config/values/duration.hpp"

namespace pcycle {

class RateLimit {
public:
    RateLimit(Duration interval, int burst) : interval_(interval), slack_(interval * (burst - 1)) {}

    /// Takes a token if there is one.
    bool allows(Time now) {
        if (full_at_ > now + slack_) return false;
        full_at_ = std::max(full_at_, now) + interval_;
        return true;
    }

private:
    Duration interval_;
    Duration slack_;
    Time full_at_ = Time::min();
};

/// Keeps a few tokens for each sender, for when one sender has used up a limit that they all share.
/// Senders are told apart by a hash, so the total is bounded however many there are.
class SenderLimits {
public:
    /// Takes a token for this sender if there is one. `kind` identifies the shared limit that has
    /// been used up.
    bool allows(std::size_t kind, std::span<const std::uint8_t> sender, Time now) {
        std::uint64_t hash = kind;
        for (const std::uint8_t byte : sender) hash = (hash + byte + 1) * 0x9e3779b97f4a7c15;
        return limits_[hash >> (64 - bits)].allows(now);
    }

private:
    static constexpr int bits = 6;

    std::vector<RateLimit> limits_{1U << bits, RateLimit(std::chrono::milliseconds(10), 4)};
};

}  // namespace pcycle
