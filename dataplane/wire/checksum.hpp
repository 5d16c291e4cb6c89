// Computes the Internet checksum (RFC 1071). Any thread may use it.
#pragma once

#include "dataplane/wire/bytes.hpp"

namespace pcycle {

class Checksum {
public:
    /// Only the last piece may have an odd length.
    Checksum& add(ByteView bytes) {
        std::size_t i = 0;
#pragma GCC unroll 5
        for (; i + 4 <= bytes.size(); i += 4) sum_ += load<std::uint32_t>(&bytes[i]);
        for (; i < bytes.size(); ++i) sum_ += std::uint32_t{bytes[i]} << (i % 2 * 8);
        return *this;
    }
    Checksum& add(Be16 word) { return add(bytes_of(word)); }

    /// Returns the one's complement sum.
    std::uint16_t sum() const {
        const auto halves = static_cast<std::uint32_t>((sum_ + (sum_ << 32 | sum_ >> 32)) >> 32);
        const auto folded =
            static_cast<std::uint16_t>((halves + (halves << 16 | halves >> 16)) >> 16);
        return __builtin_bswap16(folded);
    }
    /// Returns the value for a checksum field that was zero while it was summed.
    std::uint16_t field() const { return static_cast<std::uint16_t>(~sum()); }
    /// Returns whether the bytes, their checksum field included, are intact. Folding would keep the
    /// remainder by 0xffff, so that is tested directly, which compiles to one multiplication.
    bool is_valid() const { return sum_ % 0xffff == 0 && sum_ != 0; }

private:
    std::uint64_t sum_ = 0;
};

}  // namespace pcycle
