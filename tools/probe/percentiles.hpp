// Computes percentiles by nearest rank: exactly from a list of values, or within 2% from a
// histogram of any number of them.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <vector>

#include "config/values/duration.hpp"

namespace pcycle::probe {

/// Returns the rank, from 1, of a percentile among `count` values.
inline std::uint64_t rank_of(double percent, std::uint64_t count) {
    return std::max<std::uint64_t>(
        1, static_cast<std::uint64_t>(std::ceil(percent * static_cast<double>(count) / 100)));
}

/// Returns 0 if there are no values.
inline Duration percentile(std::vector<Duration> values, double percent) {
    std::ranges::sort(values);
    return values.empty() ? Duration() : values[rank_of(percent, values.size()) - 1];
}

class Histogram {
public:
    void add(Duration duration) {
        const auto value = static_cast<std::uint64_t>(std::max<Duration::rep>(0, duration.count()));
        const std::uint64_t shift =
            std::max<std::uint64_t>(std::bit_width(value), exact_bits) - exact_bits;
        ++buckets_[shift << exact_bits | value >> shift];
        ++count_;
        max_ = std::max(max_, duration);
    }

    std::uint64_t count() const { return count_; }

    Duration percentile(double percent) const {
        std::uint64_t below = 0;
        for (std::uint64_t i = 0; i < buckets_.size(); ++i) {
            below += buckets_[i];
            if (below < rank_of(percent, count_)) continue;
            const std::uint64_t top = ((i % (1 << exact_bits) + 1) << (i >> exact_bits)) - 1;
            return std::min(Duration(top), max_);
        }
        return {};
    }

private:
    static constexpr std::uint64_t exact_bits = 7;

    std::vector<std::uint64_t> buckets_ = std::vector<std::uint64_t>(64 << exact_bits);
    std::uint64_t count_ = 0;
    Duration max_{};
};

}  // namespace pcycle::probe
