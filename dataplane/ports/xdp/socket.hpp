// Owns one AF_XDP socket, on one queue of an interface. One worker receives and one transmits; they
// share no ring and no buffer.
//
// DPDK 22.11's own driver can sleep for a second in a receive, retries a transmit without bound,
// and overruns its buffer area without hugepages. So frames are copied between this socket's area
// and the router's pool, which costs little beside the kernel's work.
#pragma once

#include <xdp/xsk.h>

#include "dataplane/common/counters.hpp"
#include "dataplane/common/frame.hpp"
#include "dataplane/common/frame_pool.hpp"
#include "dataplane/ports/kernel_interface.hpp"
#include "dataplane/ports/xdp/socket_layout.hpp"

namespace pcycle {

class XdpSocket {
public:
    /// Throws InputError.
    XdpSocket(const KernelInterface& interface, unsigned queue, const XdpLayout& layout,
              const FramePool& pool);
    XdpSocket(const XdpSocket&) = delete;
    XdpSocket& operator=(const XdpSocket&) = delete;

    std::size_t receive(Frames space);
    std::size_t transmit(Frames frames);
    /// Tries to empty the send ring while the link is down, when the kernel drops what it is asked
    /// to send. Returns whether the ring is now empty.
    bool flush();

    int descriptor() const { return xsk_socket__fd(socket_.get()); }
    /// Any thread may call this.
    xdp_statistics statistics() const;

    /// This counts the times that the kernel refused to send.
    Counter errors;

private:
    static constexpr std::uint32_t send_buffers = 1024;

    struct Release {
        void operator()(std::uint8_t* memory) const { std::free(memory); }
        void operator()(xsk_umem* area) const { xsk_umem__delete(area); }
        void operator()(xsk_socket* socket) const { xsk_socket__delete(socket); }
    };

    int open(const KernelInterface& interface, unsigned queue);
    void kick();

    const FramePool& pool_;
    const XdpLayout layout_;
    const std::size_t area_size_;
    xsk_ring_prod fill_{};
    xsk_ring_cons received_{};
    alignas(64) xsk_ring_prod to_send_{};
    xsk_ring_cons completed_{};
    std::vector<std::uint64_t> free_to_send_;
    /// The buffers for receiving come first, and then those for sending.
    std::unique_ptr<std::uint8_t, Release> memory_;
    std::unique_ptr<xsk_umem, Release> area_;
    std::unique_ptr<xsk_socket, Release> socket_;
};

}  // namespace pcycle
