#include "dataplane/ports/tap_device.hpp"

#include <linux/if_tun.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "dataplane/ports/ethdev_device.hpp"
#include "dataplane/ports/kernel_interface.hpp"

namespace pcycle {
namespace {

DeviceName dpdk_name_of_tap(const std::string& interface) {
    return {DeviceName::Kind::virtual_device, interface, "net_tap_" + interface,
            ",iface=" + interface};
}

/// Returns the name of the tap that a descriptor is attached to, in whichever namespace, or an
/// empty name if there is none.
std::string tap_behind(int descriptor) {
    ifreq answer{};
    return ioctl(descriptor, TUNGETIFF, &answer) == 0 ? answer.ifr_name : "";
}

/// Searches this process for one of the driver's descriptors for a tap, since DPDK does not expose
/// them. Returns -1 if none is found.
int find_descriptor(const std::string& interface) {
    struct stat tun {};
    std::error_code error;
    if (stat("/dev/net/tun", &tun) != 0) return -1;
    for (const auto& entry : std::filesystem::directory_iterator("/proc/thread-self/fd", error)) {
        const int descriptor = std::stoi(entry.path().filename());
        struct stat file {};
        if (fstat(descriptor, &file) == 0 && file.st_rdev == tun.st_rdev &&
            tap_behind(descriptor) == interface)
            return descriptor;
    }
    return -1;
}

class TapDevice final : public EthdevDevice {
public:
    TapDevice(const DeviceRequest& request, ReceivePools& pools)
        : EthdevDevice(request, dpdk_name_of_tap(request.name.identifier), pools),
          interface_(request.name.identifier, KernelInterface::Access::look),
          descriptor_(find_descriptor(interface_.name())) {
        traits_.frames_held_sending = 0;
        traits_.sends_through_kernel = true;
        traits_.is_shared_with_linux = true;
    }

    /// A tap is often moved to another namespace, where the driver would take it for down.
    bool has_carrier() override { return interface_.has_carrier().value_or(true); }

    std::optional<DeviceFault> fault() override {
        if (descriptor_ >= 0 && tap_behind(descriptor_).empty()) return DeviceFault::removed;
        return awaits_new_settings() ? std::optional(DeviceFault::reconfigured) : std::nullopt;
    }

    /// The tap is the router's own, so the router makes it again.
    void reopen() override {
        // A tap that is only given another MTU keeps its addresses and its namespace.
        if (TapDevice::fault() == DeviceFault::reconfigured) return EthdevDevice::reopen();
        close();
        EthdevDevice::reopen();
        interface_ = KernelInterface(interface_.name(), KernelInterface::Access::look);
        descriptor_ = find_descriptor(interface_.name());
    }

private:
    KernelInterface interface_;
    int descriptor_;
};

}  // namespace

std::unique_ptr<Device> open_tap(const DeviceRequest& request, ReceivePools& pools) {
    return std::make_unique<TapDevice>(request, pools);
}

}  // namespace pcycle
