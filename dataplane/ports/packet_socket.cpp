#include "dataplane/ports/packet_socket.hpp"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <netinet/in.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include "config/values/error.hpp"
#include "dataplane/common/vlan.hpp"
#include "dataplane/wire/offload.hpp"

namespace pcycle {
namespace {

constexpr unsigned ring_block_size = 1 << 16;

/// This mirrors the kernel's virtio_net_hdr, whose own header file is not valid C++. It stands in
/// front of each frame.
struct OffloadHeader {
    static constexpr std::uint8_t needs_checksum = 1;

    std::uint8_t flags;
    std::uint8_t segmentation;
    std::uint16_t header_size;
    std::uint16_t segment_size;
    std::uint16_t checksum_start;
    std::uint16_t checksum_offset;
};

void require_socket_call(bool has_succeeded) {
    if (!has_succeeded) throw InputError("cannot set up a packet socket: " + system_message(errno));
}

}  // namespace

template <typename Value>
void PacketSocket::set(int option, const Value& value, int level) {
    require_socket_call(setsockopt(socket_.get(), level, option, &value, sizeof value) == 0);
}

template <typename Value>
Value PacketSocket::get(int option) const {
    Value value{};
    socklen_t size = sizeof value;
    getsockopt(socket_.get(), SOL_PACKET, option, &value, &size);
    return value;
}

PacketSocket::PacketSocket(const KernelInterface& interface, unsigned mtu, unsigned slots,
                           std::span<const sock_filter> filter)
    : socket_(socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)),
      slots_(slots),
      slot_size_(static_cast<unsigned>(frame_size_for(mtu))) {
    set(PACKET_VERSION, int{TPACKET_V2}, SOL_PACKET);
    set(PACKET_IGNORE_OUTGOING, 1, SOL_PACKET);
    set(PACKET_VNET_HDR, 1, SOL_PACKET);
    set(PACKET_RX_RING,
        tpacket_req{ring_block_size, slots * slot_size_ / ring_block_size, slot_size_, slots},
        SOL_PACKET);
    if (!filter.empty()) {
        set(SO_ATTACH_FILTER,
            sock_fprog{static_cast<unsigned short>(filter.size()),
                       const_cast<sock_filter*>(filter.data())},
            SOL_SOCKET);
    }
    // The socket gets its protocol only when it is bound, so no frame from another interface slips
    // in.
    const sockaddr_ll address{AF_PACKET, htons(ETH_P_ALL), interface.index(), 0, 0, 0, {}};
    require_socket_call(
        bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0);
    void* ring =
        mmap(nullptr, slots * slot_size_, PROT_READ | PROT_WRITE, MAP_SHARED, socket_.get(), 0);
    require_socket_call(ring != MAP_FAILED);
    ring_ = static_cast<std::uint8_t*>(ring);
}

PacketSocket::~PacketSocket() { munmap(ring_, slots_ * slot_size_); }

int PacketSocket::join(std::optional<int> group) {
    set(PACKET_FANOUT,
        group ? *group | PACKET_FANOUT_HASH << 16
              : (PACKET_FANOUT_HASH | PACKET_FANOUT_FLAG_UNIQUEID) << 16,
        SOL_PACKET);
    return get<int>(PACKET_FANOUT) & 0xffff;
}

std::size_t PacketSocket::receive(Frames space, const FramePool& pool) {
    std::size_t count = 0;
    for (; count < space.size(); ++count, next_ = next_ + 1 == slots_ ? 0 : next_ + 1) {
        std::uint8_t* start = ring_ + next_ * slot_size_;
        auto& slot = *reinterpret_cast<tpacket2_hdr*>(start);
        const std::uint32_t status = __atomic_load_n(&slot.tp_status, __ATOMIC_ACQUIRE);
        if ((status & TP_STATUS_USER) == 0) break;
        rte_mbuf* frame = space[count] = pool.copy_start({start + slot.tp_mac, slot.tp_snaplen});
        if (frame == nullptr) break;
        const std::size_t missing = slot.tp_len - frame->data_len;
        const auto offload = load<OffloadHeader>(start + slot.tp_mac - sizeof(OffloadHeader));
        if ((offload.flags & OffloadHeader::needs_checksum) != 0) {
            complete_checksum_at(contents_of(frame), offload.checksum_start,
                                 offload.checksum_offset);
        } else {
            // A frame that has passed through XDP is no longer marked as having an unfinished
            // checksum.
            complete_offloaded_checksum(contents_of(frame));
        }
        if ((status & TP_STATUS_VLAN_VALID) != 0 && frame->data_len >= sizeof(MacPair)) {
            // A service tag (0x88a8) goes back as what it was, and so belongs to no port.
            insert_vlan(frame, slot.tp_vlan_tci);
            header_at<VlanTag>(data_of(frame) + sizeof(MacPair)).type =
                EtherType{slot.tp_vlan_tpid};
        }
        note_missing_bytes(frame, missing);
        __atomic_store_n(&slot.tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
    }
    return count;
}

std::size_t PacketSocket::transmit(Frames frames) {
    std::size_t done = 0;
    while (done < frames.size()) {
        OffloadHeader no_offload{};
        std::array<std::array<iovec, 2>, burst_size> pieces;
        std::array<mmsghdr, burst_size> messages;
        const std::size_t count = std::min(frames.size() - done, burst_size);
        for (std::size_t i = 0; i < count; ++i) {
            pieces[i] = {{{&no_offload, sizeof no_offload},
                          {data_of(frames[done + i]), frames[done + i]->data_len}}};
            messages[i] = {{nullptr, 0, pieces[i].data(), pieces[i].size(), nullptr, 0, 0}, 0};
        }
        const auto send = [&] {
            return sendmmsg(socket_.get(), messages.data(), static_cast<unsigned>(count), 0);
        };
        int sent = send();
        // The socket tells once that its interface has been down, even if it is up again.
        if (sent < 0 && errno == ENETDOWN) sent = send();
        if (sent < 0 && (errno == EAGAIN || errno == EINTR)) break;
        if (sent < 0) errors.add();  // The kernel has refused this frame, and would again.
        done += static_cast<std::size_t>(std::max(sent, 1));
    }
    free_frames(frames.first(done));
    return done;
}

std::uint64_t PacketSocket::take_overruns() const {
    return get<tpacket_stats>(PACKET_STATISTICS).tp_drops;
}

}  // namespace pcycle
