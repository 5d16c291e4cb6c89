// Chooses how an AF_XDP socket is sized and bound, so that the interface's driver can work with it.
// Any thread may call it.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <string_view>

namespace pcycle {

struct XdpLayout {
    /// A buffer is at most a page, of which the kernel keeps 256 bytes, and headers take 18.
    static constexpr unsigned max_mtu = 4096 - 256 - 18;

    /// `ring_size` is that of the driver's receive ring. `is_native` says whether the driver itself
    /// runs the XDP program.
    XdpLayout(std::string_view driver, unsigned ring_size, unsigned mtu, bool is_native) {
        // Without a copy, an 82599 rounds the room in a buffer down to whole KiB: 1,024 bytes of a
        // small one, and 3,072 of a page. It drops every longer frame.
        const bool rounds_down = driver == "ixgbe";
        const unsigned longest_frame = mtu + 22;
        buffer_size = rounds_down || mtu > max_mtu - 2048 ? 4096 : 2048;
        // In generic mode, Intel's drivers accept a socket without copies, and then never send from
        // it.
        needs_copy = !is_native || (rounds_down && longest_frame > 3072);
        // ice asks to be woken, by a system call in each poll, until it has filled its whole ring.
        receive_buffers = std::clamp(std::bit_ceil(2 * ring_size), 1024U, 16384U);
    }

    std::uint32_t buffer_size;
    std::uint32_t receive_buffers;
    bool needs_copy;
};

}  // namespace pcycle
