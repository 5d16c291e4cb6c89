// Queues copies of packets, each behind a header, in memory of a fixed size. A ring belongs to one
// worker.
#pragma once

#include <bit>
#include <memory>
#include <utility>

#include "dataplane/wire/bytes.hpp"

namespace pcycle {

/// `Header` must have a member `size`, which holds the size of the packet.
template <typename Header>
class RecordRing {
public:
    /// A position counts the bytes that have gone through the ring, so it does not wrap with the
    /// ring.
    using Position = std::uint64_t;

    /// The memory has spare bytes after the ring's end. A record that starts near the end runs on
    /// into them, so none is in two pieces.
    explicit RecordRing(std::size_t bytes)
        : capacity_(std::bit_ceil(std::max(bytes, 4 * longest_record))),
          memory_(std::make_unique_for_overwrite<std::uint8_t[]>(capacity_ + longest_record)) {}

    std::size_t capacity() const { return capacity_; }
    std::size_t used() const { return end_ - begin_; }
    bool empty() const { return begin_ == end_; }
    bool has_room_for(std::size_t size) const { return used() + length(size) <= capacity_; }

    Position begin() const { return begin_; }
    Position end() const { return end_; }
    Position after(Position position) { return position + length((*this)[position].size); }
    Header& operator[](Position position) {
        return *std::launder(reinterpret_cast<Header*>(address(position)));
    }
    ByteView packet(Position position) {
        return {address(position) + sizeof(Header), (*this)[position].size};
    }

    /// Appends a record and returns its position. The caller has checked that there is room, and
    /// has set the header's `size` to the packet's.
    [[gnu::always_inline]] Position push(const Header& header, ByteView packet) {
        std::uint8_t* to = address(end_);
        new (to) Header(header);
        std::memcpy(to + sizeof(Header), packet.data(), packet.size());
        return std::exchange(end_, end_ + length(packet.size()));
    }
    void pop() { begin_ = after(begin_); }

private:
    static constexpr std::size_t length(std::size_t size) {
        return (sizeof(Header) + size + alignof(Header) - 1) / alignof(Header) * alignof(Header);
    }
    static constexpr std::size_t longest_record = sizeof(Header) + UINT16_MAX + alignof(Header);

    std::uint8_t* address(Position position) { return &memory_[position & (capacity_ - 1)]; }

    std::size_t capacity_;
    std::unique_ptr<std::uint8_t[]> memory_;
    Position begin_ = 0;
    Position end_ = 0;
};

}  // namespace pcycle
