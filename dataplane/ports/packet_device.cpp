#include "dataplane/ports/packet_device.hpp"

#include <fmt/core.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <netinet/in.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include "config/error.hpp"
#include "dataplane/forward/counters.hpp"
#include "dataplane/forward/outbox.hpp"
#include "dataplane/forward/vlan.hpp"
#include "dataplane/ports/kernel_interface.hpp"
#include "dataplane/wire/ip.hpp"

namespace pcycle {
namespace {

constexpr unsigned ring_slots = 2048;
constexpr unsigned ring_block_size = 1 << 16;

/// One queue: a socket with a receive ring. It is made by the main thread, and used by workers.
class PacketSocket {
public:
    PacketSocket(const KernelInterface& interface, unsigned mtu)
        : socket_(socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)),
          slot_size_(static_cast<unsigned>(frame_size_for(mtu))) {
        set(PACKET_VERSION, int{TPACKET_V2});
        set(PACKET_IGNORE_OUTGOING, 1);
        set(PACKET_RX_RING, tpacket_req{ring_block_size, ring_slots * slot_size_ / ring_block_size,
                                        slot_size_, ring_slots});
        // It gets a protocol only with its interface, so nothing from another one slips in.
        const sockaddr_ll address{AF_PACKET, htons(ETH_P_ALL), interface.index(), 0, 0, 0, {}};
        require(bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) ==
                0);
        void* ring = mmap(nullptr, ring_slots * slot_size_, PROT_READ | PROT_WRITE, MAP_SHARED,
                          socket_.get(), 0);
        require(ring != MAP_FAILED);
        ring_ = static_cast<std::uint8_t*>(ring);
    }
    PacketSocket(const PacketSocket&) = delete;
    PacketSocket& operator=(const PacketSocket&) = delete;
    ~PacketSocket() { munmap(ring_, ring_slots * slot_size_); }

    /// Shares the interface's frames by flow with the others of a group. With none given, the
    /// kernel makes a new one, which is returned.
    int join(std::optional<int> group) {
        set(PACKET_FANOUT, group ? *group | PACKET_FANOUT_HASH << 16
                                 : (PACKET_FANOUT_HASH | PACKET_FANOUT_FLAG_UNIQUEID) << 16);
        return get<int>(PACKET_FANOUT) & 0xffff;
    }

    std::size_t receive(Frames space, const FramePool& pool) {
        std::size_t count = 0;
        for (; count < space.size(); ++count, next_ = (next_ + 1) % ring_slots) {
            std::uint8_t* start = ring_ + next_ * slot_size_;
            auto& slot = *reinterpret_cast<tpacket2_hdr*>(start);
            const std::uint32_t status = __atomic_load_n(&slot.tp_status, __ATOMIC_ACQUIRE);
            if ((status & TP_STATUS_USER) == 0) break;
            // A frame that the slot has cut short is longer than the MTU, or than its header says.
            rte_mbuf* frame = space[count] = pool.copy({start + slot.tp_mac, slot.tp_snaplen});
            if (frame == nullptr) break;
            complete_offloaded_checksum(contents_of(frame));
            if ((status & TP_STATUS_VLAN_VALID) != 0 && frame->data_len >= sizeof(MacPair))
                insert_vlan(frame, slot.tp_vlan_tci);
            __atomic_store_n(&slot.tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
        }
        return count;
    }

    std::size_t transmit(Frames frames) {
        std::size_t done = 0;
        while (done < frames.size()) {
            std::array<iovec, burst_size> pieces;
            std::array<mmsghdr, burst_size> messages;
            const std::size_t count = std::min(frames.size() - done, burst_size);
            for (std::size_t i = 0; i < count; ++i) {
                pieces[i] = {data_of(frames[done + i]), frames[done + i]->data_len};
                messages[i] = {{nullptr, 0, &pieces[i], 1, nullptr, 0, 0}, 0};
            }
            const int sent =
                sendmmsg(socket_.get(), messages.data(), static_cast<unsigned>(count), 0);
            if (sent < 0 && (errno == EAGAIN || errno == EINTR)) break;
            if (sent < 0) errors.add();  // The kernel has refused this frame, and would again.
            done += static_cast<std::size_t>(std::max(sent, 1));
        }
        free_frames(frames.first(done));
        return done;
    }

    /// Since the last call.
    std::uint64_t take_overruns() const { return get<tpacket_stats>(PACKET_STATISTICS).tp_drops; }

    Counter errors;

private:
    static void require(bool has_succeeded) {
        if (!has_succeeded)
            throw InputError("cannot set up a packet socket: " + system_message(errno));
    }
    template <typename Value>
    void set(int option, const Value& value) {
        require(setsockopt(socket_.get(), SOL_PACKET, option, &value, sizeof value) == 0);
    }
    template <typename Value>
    Value get(int option) const {
        Value value{};
        socklen_t size = sizeof value;
        getsockopt(socket_.get(), SOL_PACKET, option, &value, &size);
        return value;
    }

    FileDescriptor socket_;
    unsigned slot_size_;
    std::uint8_t* ring_ = nullptr;
    unsigned next_ = 0;
};

class PacketDevice final : public Device {
public:
    PacketDevice(const DeviceRequest& request, const FramePool& pool)
        : interface_(request.name.identifier), pool_(pool) {
        interface_.require_mtu(request.mtu);
        interface_.accept(request.macs, request.takes_all_frames);
        std::optional<int> group;
        while (sockets_.size() < request.workers) {
            sockets_.emplace_back(interface_, request.mtu);
            if (request.workers > 1) group = sockets_.back().join(group);
        }
        traits_.name = request.name.text;
        traits_.mac = interface_.mac();
        traits_.receive_queues = traits_.transmit_queues = request.workers;
        traits_.queue_depth = ring_slots;
        traits_.truncation_advice = fmt::format(
            R"(run "ethtool -K PEER tso off gso off" for the other end of the veth, or "ethtool -K {} gro off lro off" for a NIC)",
            interface_.name());
    }

    std::size_t receive(std::uint16_t queue, Frames space) override {
        return sockets_[queue].receive(space, pool_);
    }
    std::size_t transmit(std::uint16_t queue, Frames frames) override {
        return sockets_[queue].transmit(frames);
    }
    bool has_carrier() override { return interface_.has_carrier().value_or(false); }

    std::map<std::string, std::uint64_t> counters() override {
        std::uint64_t errors = 0;
        for (const PacketSocket& socket : sockets_) {
            overruns_ += socket.take_overruns();
            errors += socket.errors.get();
        }
        return {{"rx_missed", overruns_}, {"tx_errors", errors}};
    }

private:
    KernelInterface interface_;
    const FramePool& pool_;
    std::deque<PacketSocket> sockets_;
    std::uint64_t overruns_ = 0;
};

}  // namespace

std::unique_ptr<Device> open_af_packet(const DeviceRequest& request, ReceivePools& pools) {
    return std::make_unique<PacketDevice>(request, pools.on_socket(FramePool::any_socket));
}

}  // namespace pcycle
