// Implements a device that a DPDK poll-mode driver runs, which is a PCI NIC or a virtual device.
#pragma once

#include "dataplane/common/counters.hpp"
#include "dataplane/ports/ethdev_filter.hpp"
#include "dataplane/ports/ethdev_port.hpp"
#include "dataplane/ports/pci_device.hpp"

struct rte_eth_dev_info;

namespace pcycle {

inline constexpr std::uint16_t ring_descriptors = 1024;

class EthdevDevice : public Device {
public:
    /// `dpdk_name` is the device as DPDK knows it. Throws InputError.
    EthdevDevice(const DeviceRequest& request, DeviceName dpdk_name, ReceivePools& pools);
    ~EthdevDevice() override { close(); }

    std::size_t receive(std::uint16_t queue, std::span<rte_mbuf*> space) override;
    std::size_t transmit(std::uint16_t queue, std::span<rte_mbuf*> frames) override;
    bool has_carrier() override;
    std::optional<unsigned> speed() override { return speed_; }
    std::map<std::string, std::uint64_t> counters() override;
    void maintain() override;
    void join_groups(const std::vector<MacAddress>& groups) override;
    void reconfigure(const DeviceRequest& request, const FramePool& pool) override;
    std::optional<DeviceFault> fault() override;
    void reopen() override;
    void discard_unsent() override;

protected:
    /// Makes the next `reopen` probe the device anew.
    void close();
    bool awaits_new_settings() const { return next_pool_ != nullptr; }

private:
    /// A send queue that takes nothing for some seconds, while the link is up, has hung.
    struct alignas(64) SendProgress {
        Counter taken;
        Counter refused;
        std::uint64_t taken_before = 0;
        std::uint64_t refused_before = 0;
        unsigned seconds_hung = 0;
    };

    bool is_pci() const { return request_.name.kind == DeviceName::Kind::pci; }
    rte_eth_dev_info describe() const;
    void choose_queues(const rte_eth_dev_info& info);
    void start();
    void configure(const rte_eth_dev_info& info);
    void set_up_queues(const rte_eth_dev_info& info);
    void turn_off_pause_frames() const;
    void probe_again();

    DeviceRequest request_;
    const DeviceName dpdk_name_;
    /// This is set if Linux listed the device as a PCI device when it was first opened. It names
    /// the kernel driver that the device was bound to at its last probe.
    std::optional<PciDevice> pci_;
    std::optional<EthdevPort> port_;
    std::uint16_t id_ = 0;
    DriverQuirks quirks_;
    std::optional<EthdevFilter> filter_;
    std::uint16_t all_receive_queues_ = 1;
    std::uint16_t all_transmit_queues_ = 1;
    std::vector<SendProgress> progress_;
    std::optional<unsigned> speed_;
    /// A memif client connects only when it is started.
    bool is_memif_client_ = false;
    bool has_had_carrier_ = false;
    unsigned opened_mtu_ = 0;
    /// This is set while the device waits to be started again with other settings.
    const FramePool* next_pool_ = nullptr;
};

}  // namespace pcycle
