#include "dataplane/ports/packet_device.hpp"

#include <fmt/core.h>

#include "dataplane/ports/packet_socket.hpp"

namespace pcycle {
namespace {

constexpr unsigned ring_slots = 2048;

class PacketDevice final : public Device {
public:
    PacketDevice(const DeviceRequest& request, const FramePool& pool)
        : interface_(request.name.identifier), pool_(pool) {
        interface_.require_mtu(request.mtu);
        interface_.accept(request.macs, request.takes_all_frames);
        std::optional<int> group;
        while (sockets_.size() < request.workers) {
            sockets_.emplace_back(interface_, request.mtu, ring_slots);
            if (request.workers > 1) group = sockets_.back().join(group);
        }
        traits_.name = request.name.text;
        traits_.mac = interface_.mac();
        traits_.receive_queues = traits_.transmit_queues = request.workers;
        traits_.pool = &pool;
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
