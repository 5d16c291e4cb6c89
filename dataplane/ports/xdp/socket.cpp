#include "dataplane/ports/xdp/socket.hpp"

#include <fmt/core.h>
#include <sys/socket.h>

#include <thread>

#include "config/values/error.hpp"
#include "dataplane/wire/offload.hpp"

namespace pcycle {

XdpSocket::XdpSocket(const KernelInterface& interface, unsigned queue, const XdpLayout& layout,
                     const FramePool& pool)
    : pool_(pool),
      layout_(layout),
      area_size_(std::size_t{layout.receive_buffers + send_buffers} * layout.buffer_size),
      memory_(static_cast<std::uint8_t*>(std::aligned_alloc(4096, area_size_))) {
    if (!memory_) throw std::bad_alloc();
    // When a process ends, the kernel frees its queue only a moment later, so a busy queue is tried
    // again.
    constexpr int max_tries = 250;
    int result = open(interface, queue);
    for (int tries = 1; result == -EBUSY && tries < max_tries; ++tries) {
        std::this_thread::sleep_for(std::chrono::milliseconds(20));
        result = open(interface, queue);
    }
    if (result != 0) {
        throw InputError(fmt::format("cannot open an AF_XDP socket on queue {}: {}", queue,
                                     system_message(-result)));
    }
    std::uint32_t first = 0;
    xsk_ring_prod__reserve(&fill_, layout.receive_buffers, &first);
    for (std::uint32_t i = 0; i < layout.receive_buffers; ++i)
        *xsk_ring_prod__fill_addr(&fill_, first + i) = std::uint64_t{i} * layout.buffer_size;
    xsk_ring_prod__submit(&fill_, layout.receive_buffers);
    for (std::uint32_t i = 0; i < send_buffers; ++i)
        free_to_send_.push_back(std::uint64_t{layout.receive_buffers + i} * layout.buffer_size);
}

int XdpSocket::open(const KernelInterface& interface, unsigned queue) {
    area_.reset();
    const xsk_umem_config sizes{layout_.receive_buffers, send_buffers, layout_.buffer_size, 0, 0};
    xsk_umem* area = nullptr;
    if (const int result =
            xsk_umem__create(&area, memory_.get(), area_size_, &fill_, &completed_, &sizes))
        return result;
    area_.reset(area);
    xsk_socket_config settings{};
    settings.rx_size = layout_.receive_buffers;
    settings.tx_size = send_buffers;
    settings.libxdp_flags = XSK_LIBXDP_FLAGS__INHIBIT_PROG_LOAD;
    settings.bind_flags = XDP_USE_NEED_WAKEUP | (layout_.needs_copy ? XDP_COPY : 0);
    xsk_socket* socket = nullptr;
    const int result = xsk_socket__create(&socket, interface.name().c_str(), queue, area,
                                          &received_, &to_send_, &settings);
    if (result == 0) socket_.reset(socket);
    return result;
}

std::size_t XdpSocket::receive(Frames space) {
    std::uint32_t first = 0;
    const std::uint32_t waiting =
        xsk_ring_cons__peek(&received_, static_cast<std::uint32_t>(space.size()), &first);
    if (waiting == 0) {
        if (xsk_ring_prod__needs_wakeup(&fill_) != 0)
            recvfrom(descriptor(), nullptr, 0, MSG_DONTWAIT, nullptr, nullptr);
        return 0;
    }
    std::uint32_t count = 0;
    for (; count < waiting; ++count) {
        const xdp_desc& entry = *xsk_ring_cons__rx_desc(&received_, first + count);
        space[count] = pool_.copy_start({memory_.get() + entry.addr, entry.len});
        if (space[count] == nullptr) break;  // The rest wait in the ring for buffers to come free.
        complete_offloaded_checksum(contents_of(space[count]));
        note_missing_bytes(space[count], entry.len - space[count]->data_len);
    }
    xsk_ring_cons__cancel(&received_, waiting - count);

    // Each buffer is in one ring at a time, so there is room for these.
    std::uint32_t first_fill = 0;
    xsk_ring_prod__reserve(&fill_, count, &first_fill);
    for (std::uint32_t i = 0; i < count; ++i) {
        *xsk_ring_prod__fill_addr(&fill_, first_fill + i) =
            xsk_ring_cons__rx_desc(&received_, first + i)->addr / layout_.buffer_size *
            layout_.buffer_size;
    }
    xsk_ring_cons__release(&received_, count);
    xsk_ring_prod__submit(&fill_, count);
    return count;
}

std::size_t XdpSocket::transmit(Frames frames) {
    std::uint32_t first = 0;
    const std::uint32_t done = xsk_ring_cons__peek(&completed_, send_buffers, &first);
    for (std::uint32_t i = 0; i < done; ++i)
        free_to_send_.push_back(*xsk_ring_cons__comp_addr(&completed_, first + i));
    xsk_ring_cons__release(&completed_, done);

    std::uint32_t count = 0;
    for (; count < frames.size() && !free_to_send_.empty() &&
           frames[count]->data_len <= layout_.buffer_size;
         ++count) {
        std::uint32_t slot = 0;
        if (xsk_ring_prod__reserve(&to_send_, 1, &slot) == 0) break;
        *xsk_ring_prod__tx_desc(&to_send_, slot) = {free_to_send_.back(), frames[count]->data_len,
                                                    0};
        std::memcpy(memory_.get() + free_to_send_.back(), data_of(frames[count]),
                    frames[count]->data_len);
        free_to_send_.pop_back();
    }
    xsk_ring_prod__submit(&to_send_, count);
    free_frames(frames.first(count));
    kick();
    return count;
}

/// Asks the kernel to send what is in the ring. Without zero copy, it sends up to 32 frames in each
/// call.
void XdpSocket::kick() {
    constexpr int max_calls = 8;
    for (int call = 0; call < max_calls && xsk_ring_prod__needs_wakeup(&to_send_) != 0; ++call) {
        if (sendto(descriptor(), nullptr, 0, MSG_DONTWAIT, nullptr, 0) >= 0) return;
        if (errno != EAGAIN) errors.add();
        if (errno != EAGAIN && errno != EBUSY) return;
    }
}

bool XdpSocket::flush() {
    // Each call drops one frame at least.
    for (std::uint32_t call = 0;
         call < send_buffers && xsk_prod_nb_free(&to_send_, send_buffers) < send_buffers; ++call)
        kick();
    return xsk_prod_nb_free(&to_send_, send_buffers) == send_buffers;
}

xdp_statistics XdpSocket::statistics() const {
    xdp_statistics values{};
    socklen_t size = sizeof values;
    getsockopt(descriptor(), SOL_XDP, XDP_STATISTICS, &values, &size);
    return values;
}

}  // namespace pcycle
