// Provides big-endian fields, and lays headers over the bytes of a frame. Any thread may call
// these.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <span>
#include <type_traits>
#include <vector>

namespace pcycle {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

template <typename Value>
Value load(const void* from) {
    Value value;
    std::memcpy(&value, from, sizeof value);
    return value;
}

template <typename Value>
void store(void* to, const Value& value) {
    std::memcpy(to, &value, sizeof value);
}

/// Holds an integer or an enumeration in network order, at any alignment.
template <typename Value>
class BigEndian {
public:
    BigEndian() = default;
    BigEndian(Value value) { store(bytes_.data(), swapped(value)); }
    operator Value() const { return swapped(load<Value>(bytes_.data())); }

private:
    static Value swapped(Value value) {
        if constexpr (sizeof(Value) == 2) {
            return static_cast<Value>(__builtin_bswap16(static_cast<std::uint16_t>(value)));
        } else if constexpr (sizeof(Value) == 4) {
            return static_cast<Value>(__builtin_bswap32(static_cast<std::uint32_t>(value)));
        } else {
            return static_cast<Value>(__builtin_bswap64(static_cast<std::uint64_t>(value)));
        }
    }

    std::array<std::uint8_t, sizeof(Value)> bytes_{};
};

using Be16 = BigEndian<std::uint16_t>;
using Be32 = BigEndian<std::uint32_t>;
using Be64 = BigEndian<std::uint64_t>;

/// Returns the header that starts at `bytes`. The caller has checked that the frame is long enough.
template <typename Header>
Header& header_at(std::uint8_t* bytes) {
    static_assert(alignof(Header) == 1);
    return *reinterpret_cast<Header*>(bytes);
}

template <typename Header>
const Header& header_at(const std::uint8_t* bytes) {
    static_assert(alignof(Header) == 1);
    return *reinterpret_cast<const Header*>(bytes);
}

/// Returns the header at the start of `bytes`, or null if they are too few.
template <typename Header>
const Header* header_in(ByteView bytes) {
    return bytes.size() < sizeof(Header) ? nullptr : &header_at<Header>(bytes.data());
}

template <typename Header>
ByteView bytes_of(const Header& header) {
    static_assert(alignof(Header) == 1 && std::is_trivially_copyable_v<Header>);
    return {reinterpret_cast<const std::uint8_t*>(&header), sizeof header};
}

inline void append(Bytes& to, ByteView more) {
    if (more.empty()) return;
    const std::size_t size = to.size();
    to.resize(size + more.size());
    std::memcpy(&to[size], more.data(), more.size());
}

}  // namespace pcycle
