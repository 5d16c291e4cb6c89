#include "dataplane/ports/packet_device.hpp"

#include <fmt/core.h>

#include "dataplane/ports/interface_device.hpp"
#include "dataplane/ports/packet_socket.hpp"

namespace pcycle {
namespace {

constexpr unsigned ring_slots = 2048;

class PacketDevice final : public InterfaceDevice {
public:
    PacketDevice(const DeviceRequest& request, const FramePool& pool)
        : InterfaceDevice(request, pool) {
        traits_.receive_queues = traits_.transmit_queues = request.workers;
        traits_.queue_depth = ring_slots;
        traits_.truncation_advice = fmt::format(
            R"(run "ethtool -K PEER tso off gso off" for the other end of the veth, or "ethtool -K {} gro off lro off" for a NIC)",
            request.name.identifier);
        PacketDevice::reopen();
    }

    std::size_t receive(std::uint16_t queue, Frames space) override {
        return sockets_[queue].receive(space, *traits_.pool);
    }
    std::size_t transmit(std::uint16_t queue, Frames frames) override {
        return sockets_[queue].transmit(frames);
    }

    void reopen() override {
        sockets_.clear();
        open_interface();
        std::optional<int> group;
        while (sockets_.size() < request_.workers) {
            sockets_.emplace_back(*interface_, request_.mtu, ring_slots);
            if (request_.workers > 1) group = sockets_.back().join(group);
        }
    }

    std::map<std::string, std::uint64_t> counters() override {
        std::uint64_t errors = 0;
        for (const PacketSocket& socket : sockets_) {
            overruns_ += socket.take_overruns();
            errors += socket.errors.get();
        }
        return {{"rx_missed", overruns_}, {"tx_errors", errors}};
    }

private:
    std::deque<PacketSocket> sockets_;
    std::uint64_t overruns_ = 0;
};

}  // namespace

std::unique_ptr<Device> open_af_packet(const DeviceRequest& request, ReceivePools& pools) {
    return std::make_unique<PacketDevice>(request, pools.on_socket(FramePool::any_socket));
}

}  // namespace pcycle
