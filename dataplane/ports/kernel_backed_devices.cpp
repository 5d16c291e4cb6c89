#include "dataplane/ports/kernel_backed_devices.hpp"

#include <fmt/core.h>

#include "dataplane/frame.hpp"
#include "dataplane/ports/ethdev_device.hpp"
#include "dataplane/ports/kernel_interface.hpp"
#include "dataplane/wire/ip.hpp"

namespace pcycle {
namespace {

DeviceName virtual_device(std::string_view driver, const std::string& interface,
                          const std::string& more) {
    const std::string identifier = fmt::format("{}_{}", driver, interface);
    return {DeviceName::Kind::virtual_device, identifier, identifier, ",iface=" + interface + more};
}

DeviceName af_packet_name(const DeviceRequest& request) {
    const std::size_t slot = frame_size_for(request.mtu);
    return virtual_device(
        "net_af_packet", request.name.identifier,
        fmt::format(",framesz={},blocksz={},framecnt={},qpairs={}", slot,
                    std::max<std::size_t>(slot, 4096), ring_descriptors, request.workers));
}

class AfPacketDevice final : public EthdevDevice {
public:
    AfPacketDevice(const DeviceRequest& request, ReceivePools& pools, KernelInterface interface)
        : EthdevDevice(request, af_packet_name(request), pools, Link::kernel),
          interface_(std::move(interface)) {
        interface_.accept(request.macs, request.takes_all_frames);
        traits_.frames_held_sending = 0;
        traits_.truncation_advice = fmt::format(
            "run \"ethtool -K PEER tso off gso off\" for the other end of the veth, or \"ethtool "
            "-K {} "
            "gro off lro off\" for a NIC",
            interface_.name());
    }

    std::size_t receive(std::uint16_t queue, Frames space) override {
        const std::size_t count = EthdevDevice::receive(queue, space);
        for (rte_mbuf* frame : space.first(count)) complete_offloaded_checksum(contents_of(frame));
        return count;
    }

    /// The driver's link is always up.
    bool has_carrier() override { return interface_.has_carrier().value_or(false); }

private:
    KernelInterface interface_;
};

class TapDevice final : public EthdevDevice {
public:
    TapDevice(const DeviceRequest& request, ReceivePools& pools)
        : EthdevDevice(request, virtual_device("net_tap", request.name.identifier, ""), pools),
          interface_(request.name.identifier) {
        traits_.frames_held_sending = 0;
    }

    /// A tap is often moved to another namespace, where the driver would take it for down.
    bool has_carrier() override { return interface_.has_carrier().value_or(true); }

private:
    KernelInterface interface_;
};

}  // namespace

std::unique_ptr<Device> open_af_packet(const DeviceRequest& request, ReceivePools& pools) {
    KernelInterface interface(request.name.identifier);
    interface.require_mtu(request.mtu);
    return std::make_unique<AfPacketDevice>(request, pools, std::move(interface));
}

std::unique_ptr<Device> open_tap(const DeviceRequest& request, ReceivePools& pools) {
    return std::make_unique<TapDevice>(request, pools);
}

}  // namespace pcycle
