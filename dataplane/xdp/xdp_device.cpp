#include "dataplane/xdp/xdp_device.hpp"

#include <fmt/core.h>

#include "config/error.hpp"
#include "dataplane/xdp/filter.hpp"
#include "dataplane/xdp/socket.hpp"

namespace pcycle {
namespace {

class XdpDevice final : public Device {
public:
    XdpDevice(const DeviceRequest& request, const FramePool& pool, KernelInterface interface)
        : interface_(std::move(interface)), filter_(request, interface_) {
        interface_.accept(request.macs, request.takes_all_frames);
        // The NIC decides which queue a frame lands on, so every one needs a socket.
        for (unsigned queue = 0; queue < interface_.receive_queues(); ++queue) {
            filter_.add_socket(
                queue, sockets_.emplace_back(interface_, queue, request.mtu, pool).descriptor());
        }
        traits_.name = request.name.text;
        traits_.mac = interface_.mac();
        traits_.receive_queues = traits_.transmit_queues =
            static_cast<std::uint16_t>(sockets_.size());
        traits_.pool = &pool;
        traits_.queue_depth = XdpSocket::ring_size;
    }

    std::size_t receive(std::uint16_t queue, Frames space) override {
        return sockets_[queue].receive(space);
    }
    std::size_t transmit(std::uint16_t queue, Frames frames) override {
        return sockets_[queue].transmit(frames);
    }
    bool has_carrier() override { return interface_.has_carrier().value_or(false); }
    void maintain() override { filter_.follow_host_addresses(); }
    void claim(std::span<const IpAddress> addresses) override {
        filter_.set_router_addresses(addresses);
    }

    std::map<std::string, std::uint64_t> counters() override {
        std::map<std::string, std::uint64_t> totals = filter_.counters();
        for (const XdpSocket& socket : sockets_) {
            const xdp_statistics statistics = socket.statistics();
            totals["rx_missed"] += statistics.rx_dropped + statistics.rx_ring_full;
            totals["tx_errors"] += statistics.tx_invalid_descs;
        }
        return totals;
    }

private:
    KernelInterface interface_;
    XdpFilter filter_;
    std::deque<XdpSocket> sockets_;
};

}  // namespace

std::unique_ptr<Device> open_af_xdp(const DeviceRequest& request, ReceivePools& pools) {
    if (request.mtu > XdpSocket::greatest_mtu) {
        throw InputError(fmt::format(
            R"(the MTU is {}, but AF_XDP's limit is {}: lower the port's "mtu", or use af_packet:)",
            request.mtu, XdpSocket::greatest_mtu));
    }
    KernelInterface interface(request.name.identifier);
    interface.require_mtu(request.mtu);
    return std::make_unique<XdpDevice>(request, pools.on_socket(FramePool::any_socket),
                                       std::move(interface));
}

}  // namespace pcycle
