#include "dataplane/ports/ethdev_device.hpp"

#include <fmt/core.h>
#include <rte_ethdev.h>
#include <spdlog/spdlog.h>

#include <algorithm>

#include "config/error.hpp"
#include "dataplane/ports/bfd_steering.hpp"
#include "dataplane/ports/pci_device.hpp"

namespace pcycle {
namespace {

void require(int result, std::string_view step) {
    if (result < 0)
        throw InputError(fmt::format("the driver could not {}: {}", step, system_message(-result)));
}

/// A PCI device's ports may have a suffix to its address.
std::optional<std::uint16_t> find_port(const DeviceName& name) {
    std::uint16_t id = 0;
    if (rte_eth_dev_get_port_by_name(name.identifier.c_str(), &id) == 0) return id;
    for (id = rte_eth_find_next(0); id < RTE_MAX_ETHPORTS; id = rte_eth_find_next(id + 1)) {
        rte_eth_dev_info info{};
        if (rte_eth_dev_info_get(id, &info) == 0 && name.identifier == rte_dev_name(info.device))
            return id;
    }
    return std::nullopt;
}

/// A virtual device has as many queues as its arguments and its peer allow, which cannot be asked
/// beforehand. More than one is used only where the arguments name a number.
bool chooses_its_queues(const DeviceRequest& request, const DeviceName& dpdk_name) {
    return request.name.kind != DeviceName::Kind::virtual_device ||
           dpdk_name.arguments.find(",queues=") != std::string::npos ||
           dpdk_name.arguments.find(",qpairs=") != std::string::npos;
}

/// With the interrupt on, reading the link is reading a cached word; without it, ice and mlx5 can
/// take a second. But i40e looks at its interrupt only every 50 ms, and e1000e misses changes,
/// while both answer quickly when asked.
bool uses_link_interrupt(const rte_eth_dev_info& info) {
    const std::string_view driver = info.driver_name;
    return (*info.dev_flags & RTE_ETH_DEV_INTR_LSC) != 0 && driver != "net_i40e" &&
           driver != "net_e1000_em";
}

void require_mtu(const rte_eth_dev_info& info, unsigned mtu) {
    const unsigned most = std::min<unsigned>(
        info.max_mtu, info.max_rx_pktlen - RTE_ETHER_HDR_LEN - RTE_ETHER_CRC_LEN);
    if (mtu > most) {
        throw InputError(fmt::format(
            R"(the MTU is {}, but the device's limit is {}: lower the port's "mtu")", mtu, most));
    }
}

}  // namespace

EthdevDevice::Port::Port(const DeviceName& name) {
    // PCI devices were probed when the EAL started.
    if (name.kind != DeviceName::Kind::pci)
        rte_dev_probe((name.identifier + name.arguments).c_str());
    const std::optional<std::uint16_t> found = find_port(name);
    if (found) {
        id = *found;
    } else if (rte_eth_dev_count_total() >= RTE_MAX_ETHPORTS) {
        throw InputError(fmt::format("this build of DPDK opens {} devices at most: use VLANs",
                                     RTE_MAX_ETHPORTS));
    } else {
        const std::optional<PciDevice> pci = PciDevice::find(name.identifier);
        if (const std::string packages = pci ? pci->missing_packages() : ""; !packages.empty())
            throw InputError(
                "no DPDK driver took it, and its own may be missing: run apt install " + packages);
        throw InputError(
            "no DPDK driver took it: check its name and arguments, and DPDK's messages above");
    }
}

EthdevDevice::Port::~Port() {
    rte_eth_dev_info info{};
    const bool known = rte_eth_dev_info_get(id, &info) == 0;
    if (started) rte_eth_dev_stop(id);
    rte_eth_dev_close(id);
    if (known) rte_dev_remove(info.device);
}

EthdevDevice::EthdevDevice(const DeviceRequest& request, const DeviceName& dpdk_name,
                           ReceivePools& pools)
    : port_(dpdk_name) {
    rte_eth_dev_info info{};
    require(rte_eth_dev_info_get(port_.id, &info), "describe the device");
    traits_.name = request.name.text;
    if (chooses_its_queues(request, dpdk_name)) choose_queues(request, info);
    const unsigned mtu = request.mtu;
    require_mtu(info, mtu);
    configure(request, info);
    set_up_queues(pools);
    // Configuring only records the MTU. Drivers that cannot set one have no use for it.
    if (mtu > RTE_ETHER_MTU) {
        const int result = rte_eth_dev_set_mtu(port_.id, static_cast<std::uint16_t>(mtu));
        if (result != -ENOTSUP) require(result, fmt::format("set the MTU to {}", mtu));
    }
    require(rte_eth_dev_start(port_.id), "start the device");
    port_.started = true;

    rte_ether_addr mac{};
    rte_eth_macaddr_get(port_.id, &mac);
    std::ranges::copy(mac.addr_bytes, traits_.mac.bytes.begin());
    open_filter(request);
    if (traits_.has_bfd_receive_queue &&
        !steer_bfd(port_.id, traits_.receive_queues, request.has_vlans())) {
        spdlog::warn(
            "{}: the NIC cannot steer BFD to a queue of its own, so it shares one with data",
            request.user);
    }
}

void EthdevDevice::choose_queues(const DeviceRequest& request, const rte_eth_dev_info& info) {
    const bool is_pci = request.name.kind == DeviceName::Kind::pci;
    const bool can_spread = !is_pci || info.flow_type_rss_offloads != 0;
    traits_.receive_queues = can_spread ? std::min(request.workers, info.max_rx_queues) : 1;
    traits_.transmit_queues = std::min(request.workers, info.max_tx_queues);
    if (is_pci && request.carries_bfd) {
        traits_.has_bfd_transmit_queue = info.max_tx_queues > traits_.transmit_queues;
        traits_.has_bfd_receive_queue =
            can_spread && info.reta_size != 0 && info.max_rx_queues > traits_.receive_queues;
    }
    all_receive_queues_ = traits_.receive_queues;
    if (traits_.has_bfd_receive_queue) ++all_receive_queues_;
    all_transmit_queues_ = traits_.transmit_queues;
    if (traits_.has_bfd_transmit_queue) ++all_transmit_queues_;
    traits_.spreads_by_label =
        traits_.receive_queues > 1 && (info.flow_type_rss_offloads & RTE_ETH_RSS_MPLS) != 0;
}

void EthdevDevice::configure(const DeviceRequest& request, const rte_eth_dev_info& info) {
    rte_eth_conf settings{};
    settings.rxmode.mtu = request.mtu;
    if (request.name.kind == DeviceName::Kind::pci) {
        if (all_receive_queues_ > 1) {
            settings.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
            settings.rx_adv_conf.rss_conf.rss_hf =
                info.flow_type_rss_offloads &
                (RTE_ETH_RSS_IP | RTE_ETH_RSS_TCP | RTE_ETH_RSS_UDP | RTE_ETH_RSS_MPLS);
        }
        settings.intr_conf.lsc = uses_link_interrupt(info);
    }
    require(rte_eth_dev_configure(port_.id, all_receive_queues_, all_transmit_queues_, &settings),
            "configure the device");
}

void EthdevDevice::set_up_queues(ReceivePools& pools) {
    std::uint16_t receive_size = ring_descriptors;
    std::uint16_t transmit_size = ring_descriptors;
    require(rte_eth_dev_adjust_nb_rx_tx_desc(port_.id, &receive_size, &transmit_size),
            "size its rings");
    traits_.queue_depth = receive_size;
    traits_.frames_held_sending = std::size_t{transmit_size} * all_transmit_queues_;
    const int node = rte_eth_dev_socket_id(port_.id);
    const auto socket = static_cast<unsigned>(node);
    traits_.pool = &pools.on_socket(node);
    for (std::uint16_t queue = 0; queue < all_receive_queues_; ++queue) {
        require(rte_eth_rx_queue_setup(port_.id, queue, receive_size, socket, nullptr,
                                       traits_.pool->get()),
                "set up a receive queue");
    }
    for (std::uint16_t queue = 0; queue < all_transmit_queues_; ++queue) {
        require(rte_eth_tx_queue_setup(port_.id, queue, transmit_size, socket, nullptr),
                "set up a transmit queue");
    }
}

void EthdevDevice::open_filter(const DeviceRequest& request) const {
    if (request.name.kind == DeviceName::Kind::tap)
        return;                             // It has no filter, and the flags are the host's.
    rte_eth_allmulticast_enable(port_.id);  // For neighbour discovery.
    if (request.takes_all_frames) rte_eth_promiscuous_enable(port_.id);
    for (const MacAddress& mac : request.macs) {
        rte_ether_addr address{};
        std::ranges::copy(mac.bytes, address.addr_bytes);
        if (mac == traits_.mac || rte_eth_dev_mac_addr_add(port_.id, &address, 0) == 0) continue;
        const int result = rte_eth_promiscuous_enable(port_.id);
        if (result != -ENOTSUP) require(result, "accept frames for " + to_string(mac));
    }
}

std::size_t EthdevDevice::receive(std::uint16_t queue, std::span<rte_mbuf*> space) {
    return rte_eth_rx_burst(port_.id, queue, space.data(),
                            static_cast<std::uint16_t>(space.size()));
}

std::size_t EthdevDevice::transmit(std::uint16_t queue, std::span<rte_mbuf*> frames) {
    return rte_eth_tx_burst(port_.id, queue, frames.data(),
                            static_cast<std::uint16_t>(frames.size()));
}

bool EthdevDevice::has_carrier() {
    rte_eth_link link{};
    return rte_eth_link_get_nowait(port_.id, &link) != 0 || link.link_status == RTE_ETH_LINK_UP;
}

std::map<std::string, std::uint64_t> EthdevDevice::counters() {
    rte_eth_stats stats{};
    if (rte_eth_stats_get(port_.id, &stats) != 0) return {};
    return {{"rx_packets", stats.ipackets},    {"rx_bytes", stats.ibytes},
            {"rx_missed", stats.imissed},      {"rx_errors", stats.ierrors},
            {"rx_no_buffer", stats.rx_nombuf}, {"tx_packets", stats.opackets},
            {"tx_bytes", stats.obytes},        {"tx_errors", stats.oerrors}};
}

}  // namespace pcycle
