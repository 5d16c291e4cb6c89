// Owns a packet socket with a receive ring, on one interface. It is made when its device is opened.
// After that, one worker receives and one transmits.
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

    /// Joins a fanout group, whose sockets share the interface's frames by flow, and returns the
    /// group's number. If none is given, the kernel makes a new group.
    int join(std::optional<int> group);

    std::size_t receive(Frames space, const FramePool& pool);
    std::size_t transmit(Frames frames);

    /// Returns how many frames have found the ring full since the last call.
    std::uint64_t take_overruns() const;

    /// This counts the frames that the kernel refused to send.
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
