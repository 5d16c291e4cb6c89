#include "dataplane/ports/tap_device.hpp"

#include "dataplane/ports/ethdev_device.hpp"
#include "dataplane/ports/kernel_interface.hpp"

namespace pcycle {
namespace {

DeviceName dpdk_name_of_tap(const std::string& interface) {
    return {DeviceName::Kind::virtual_device, interface, "net_tap_" + interface,
            ",iface=" + interface};
}

class TapDevice final : public EthdevDevice {
public:
    TapDevice(const DeviceRequest& request, ReceivePools& pools)
        : EthdevDevice(request, dpdk_name_of_tap(request.name.identifier), pools),
          interface_(request.name.identifier) {
        traits_.frames_held_sending = 0;
    }

    /// A tap is often moved to another namespace, where the driver would take it for down.
    bool has_carrier() override { return interface_.has_carrier().value_or(true); }

private:
    KernelInterface interface_;
};

}  // namespace

std::unique_ptr<Device> open_tap(const DeviceRequest& request, ReceivePools& pools) {
    return std::make_unique<TapDevice>(request, pools);
}

}  // namespace pcycle
