// A device that a DPDK poll-mode driver runs: a PCI NIC or a virtual device.
#pragma once

#include "dataplane/ports/devices.hpp"

struct rte_eth_dev_info;

namespace pcycle {

inline constexpr std::uint16_t ring_descriptors = 1024;

class EthdevDevice : public Device {
public:
    /// `dpdk_name` is the device as DPDK knows it. Throws InputError.
    EthdevDevice(const DeviceRequest& request, const DeviceName& dpdk_name, ReceivePools& pools);

    std::size_t receive(std::uint16_t queue, std::span<rte_mbuf*> space) override;
    std::size_t transmit(std::uint16_t queue, std::span<rte_mbuf*> frames) override;
    bool has_carrier() override;
    std::map<std::string, std::uint64_t> counters() override;

private:
    /// Owns the DPDK port from its probe to its close.
    struct Port {
        explicit Port(const DeviceName& name);
        Port(const Port&) = delete;
        Port& operator=(const Port&) = delete;
        ~Port();
        std::uint16_t id = 0;
        bool started = false;
    };

    void choose_queues(const DeviceRequest& request, const rte_eth_dev_info& info);
    void configure(const DeviceRequest& request, const rte_eth_dev_info& info);
    void set_up_queues(ReceivePools& pools);
    void open_filter(const DeviceRequest& request) const;

    Port port_;
    std::uint16_t all_receive_queues_ = 1;
    std::uint16_t all_transmit_queues_ = 1;
};

}  // namespace pcycle
