#include "dataplane/ports/xdp/xdp_device.hpp"

#include <fmt/core.h>
#include <linux/if_ether.h>
#include <spdlog/spdlog.h>

#include "config/values/error.hpp"
#include "dataplane/ports/interface_device.hpp"
#include "dataplane/ports/packet_socket.hpp"
#include "dataplane/ports/xdp/filter.hpp"
#include "dataplane/ports/xdp/socket.hpp"

namespace pcycle {
namespace {

/// Takes broadcast and multicast frames that are ARP, or IPv6 other than UDP. A socket's filter
/// sees frames without their VLAN tag.
constexpr std::array<sock_filter, 9> group_frames_filter{{
    BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 0),
    BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, 1, 0, 6),
    BPF_STMT(BPF_LD | BPF_H | BPF_ABS, 12),
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_ARP, 3, 0),
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_IPV6, 0, 3),
    BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 20),
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 17, 1, 0),
    BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
    BPF_STMT(BPF_RET | BPF_K, 0),
}};
constexpr unsigned group_frames_slots = 256;

class XdpDevice final : public InterfaceDevice {
public:
    XdpDevice(const DeviceRequest& request, const FramePool& pool)
        : InterfaceDevice(request, pool), filter_(request) {
        XdpDevice::reopen();
        traits_.receive_queues = traits_.transmit_queues;
        traits_.keeps_stale_frames = true;
        traits_.max_mtu = XdpLayout::max_mtu;
    }

    /// An interface that was made again may have more queues than the workers were dealt, or fewer.
    std::size_t receive(std::uint16_t queue, Frames space) override {
        std::size_t count =
            queue == 0 ? group_frames_->receive(space.first(space.size() / 4), *traits_.pool) : 0;
        for (std::size_t i = queue; i < sockets_.size(); i += traits_.receive_queues) {
            const std::size_t sockets_left = (sockets_.size() - i - 1) / traits_.receive_queues + 1;
            count +=
                sockets_[i].receive(space.subspan(count, (space.size() - count) / sockets_left));
        }
        return count;
    }
    std::size_t transmit(std::uint16_t queue, Frames frames) override {
        return sockets_[queue].transmit(frames);
    }

    bool has_carrier() override {
        const bool is_up = InterfaceDevice::has_carrier();
        has_changed_ = has_changed_ || (is_up && holds_stale_frames_);
        return is_up && !holds_stale_frames_;
    }
    void maintain() override {
        InterfaceDevice::maintain();
        has_changed_ = has_changed_ || interface_->receive_queues() != sockets_.size();
        filter_.follow_host_addresses();
    }
    void set_own_addresses(std::span<const IpAddress> addresses) override {
        filter_.set_router_addresses(addresses);
    }

    void reconfigure(const DeviceRequest& request, const FramePool& pool) override {
        filter_.reconfigure(request_, request);
        InterfaceDevice::reconfigure(request, pool);
    }

    void reopen() override {
        sockets_.clear();
        filter_.detach();
        open_interface();
        const bool is_native = filter_.attach(request_, *interface_);
        const XdpLayout layout(interface_->driver(), interface_->receive_ring_size(), request_.mtu,
                               is_native);
        // The NIC decides which queue a frame lands on, so every one needs a socket.
        for (unsigned queue = 0; queue < interface_->receive_queues(); ++queue)
            filter_.add_socket(
                queue,
                sockets_.emplace_back(*interface_, queue, layout, *traits_.pool).descriptor());
        group_frames_.emplace(*interface_, request_.mtu, group_frames_slots, group_frames_filter);
        traits_.transmit_queues = static_cast<std::uint16_t>(sockets_.size());
        traits_.queue_depth = layout.receive_buffers;
        holds_stale_frames_ = false;
        if (request_.has_vlans() && interface_->strips_vlan_tags()) {
            spdlog::warn(
                R"({}: XDP cannot see the VLAN tags that the interface takes off: run "ethtool -K {} rxvlan off")",
                request_.user, interface_->name());
        }
    }

    /// Frames that cannot be flushed are discarded with their socket, which is made again once the
    /// link is back.
    void discard_unsent() override {
        for (XdpSocket& socket : sockets_) holds_stale_frames_ |= !socket.flush();
    }

    std::map<std::string, std::uint64_t> counters() override {
        std::map<std::string, std::uint64_t> totals = filter_.counters();
        for (const XdpSocket& socket : sockets_) {
            const xdp_statistics statistics = socket.statistics();
            totals["rx_missed"] += statistics.rx_dropped + statistics.rx_ring_full;
            totals["tx_errors"] += statistics.tx_invalid_descs + socket.errors.get();
        }
        return totals;
    }

private:
    XdpFilter filter_;
    std::deque<XdpSocket> sockets_;
    /// Announcements, MLD queries and router solicitations concern both the host and the router.
    /// XDP cannot copy a frame, so it leaves them to the kernel, where this socket gets a copy.
    std::optional<PacketSocket> group_frames_;
    bool holds_stale_frames_ = false;
};

}  // namespace

std::unique_ptr<Device> open_af_xdp(const DeviceRequest& request, ReceivePools& pools) {
    if (request.mtu > XdpLayout::max_mtu) {
        throw InputError(fmt::format(
            R"(the MTU is {}, but AF_XDP's limit is {}: lower the port's "mtu", or use af_packet:)",
            request.mtu, XdpLayout::max_mtu));
    }
    return std::make_unique<XdpDevice>(request, pools.on_socket(FramePool::any_socket));
}

}  // namespace pcycle
