// A packet socket with a receive ring, on one interface. The control side makes it. One worker
// receives and one transmits.
#pragma once

#include <linux/filter.h>

#include "dataplane/common/counters.hpp"
#include "dataplane/common/frame.hpp"
#include "dataplane/common/frame_pool.hpp"
#include "dataplane/ports/kernel_interface.hpp"

namespace pcycle {

class PacketSocket {
public:
    /// It receives only what passes `filter`, if there is one. Throws InputError.
    PacketSocket(const KernelInterface& interface, unsigned mtu, unsigned slots,
                 std::span<const sock_filter> filter = {});
    PacketSocket(const PacketSocket&) = delete;
    PacketSocket& operator=(const PacketSocket&) = delete;
    ~PacketSocket();

    /// Shares the interface's frames by flow with the others of a group. With none given, the
    /// kernel makes a new one, which is returned.
    int join(std::optional<int> group);

    std::size_t receive(Frames space, const FramePool& pool);
    std::size_t transmit(Frames frames);

    /// Frames that found the ring full since the last call.
    std::uint64_t take_overruns() const;

    /// Frames that the kernel refused to send.
    Counter errors;

private:
    template <typename Value>
    void set(int option, const Value& value, int level);
    template <typename Value>
    Value get(int option) const;

    FileDescriptor socket_;
    unsigned slots_;
    unsigned slot_size_;
    std::uint8_t* ring_ = nullptr;
    unsigned next_ = 0;
};

}  // namespace pcycle
