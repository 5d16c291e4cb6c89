// Holds what af_packet: and af_xdp: ports have in common. Both use a Linux interface that they do
// not own, and that may be changed, deleted and made again under them.
#pragma once

#include "dataplane/ports/devices.hpp"
#include "dataplane/ports/kernel_interface.hpp"

namespace pcycle {

class InterfaceDevice : public Device {
public:
    bool has_carrier() override { return interface_->has_carrier().value_or(false); }
    std::optional<unsigned> speed() override { return interface_->speed(); }
    void maintain() override;
    void join_groups(const std::vector<MacAddress>& groups) override {
        interface_->set_groups(groups);
    }
    void reconfigure(const DeviceRequest& request, const FramePool& pool) override;
    std::optional<DeviceFault> fault() override;

protected:
    InterfaceDevice(DeviceRequest request, const FramePool& pool);

    /// Finds the interface by its name, and opens its filters. Throws InputError.
    void open_interface();

    DeviceRequest request_;
    std::optional<KernelInterface> interface_;
    /// This is set when the interface has changed so that the sockets must be made again.
    bool has_changed_ = false;

private:
    void open_filters() const;

    bool is_too_narrow_ = false;
    unsigned opened_mtu_ = 0;
    /// This is set while the device waits to be opened again with a higher MTU.
    const FramePool* next_pool_ = nullptr;
};

}  // namespace pcycle
