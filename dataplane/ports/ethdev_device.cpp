#include "dataplane/ports/ethdev_device.hpp"

#include <fmt/core.h>
#include <rte_ethdev.h>
#include <rte_timer.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <mutex>

#include "config/values/error.hpp"
#include "dataplane/ports/bfd_steering.hpp"

namespace pcycle {
namespace {

/// This matches the timeout of Linux's own watchdog for send queues.
constexpr unsigned max_seconds_hung = 5;

/// A virtual device has as many queues as its arguments and its peer allow, which cannot be asked
/// beforehand. More than one is used only where the arguments name a number.
bool chooses_its_queues(const DeviceRequest& request, const DeviceName& dpdk_name) {
    return request.name.kind != DeviceName::Kind::virtual_device ||
           dpdk_name.arguments.find(",queues=") != std::string::npos ||
           dpdk_name.arguments.find(",qpairs=") != std::string::npos;
}

unsigned max_mtu_of(const rte_eth_dev_info& info) {
    return std::min<unsigned>(info.max_mtu,
                              info.max_rx_pktlen - RTE_ETHER_HDR_LEN - RTE_ETHER_CRC_LEN);
}

void require_mtu(const rte_eth_dev_info& info, unsigned mtu) {
    if (mtu > max_mtu_of(info)) {
        throw InputError(
            fmt::format(R"(the MTU is {}, but the device's limit is {}: lower the port's "mtu")",
                        mtu, max_mtu_of(info)));
    }
}

/// DPDK's lists of devices and ports have no lock of their own.
std::mutex& probing_lock() {
    static std::mutex lock;
    return lock;
}

}  // namespace

EthdevDevice::EthdevDevice(const DeviceRequest& request, DeviceName dpdk_name, ReceivePools& pools)
    : request_(request),
      dpdk_name_(std::move(dpdk_name)),
      pci_(is_pci() ? PciDevice::find(dpdk_name_.identifier) : std::nullopt) {
    {
        const std::scoped_lock lock(probing_lock());
        id_ = port_.emplace(dpdk_name_, !is_pci() || request.is_late).id();
    }
    const rte_eth_dev_info info = describe();
    quirks_ = quirks_of(info.driver_name);
    is_memif_client_ = std::string_view(info.driver_name) == "net_memif" &&
                       dpdk_name_.arguments.find(",role=server") == std::string::npos;
    traits_.name = request.name.text;
    traits_.max_mtu = max_mtu_of(info);
    traits_.pool = &pools.on_socket(rte_eth_dev_socket_id(id_));
    traits_.keeps_stale_frames = quirks_.keeps_stale_frames;
    if (chooses_its_queues(request, dpdk_name_)) choose_queues(info);
    if (is_pci()) progress_ = std::vector<SendProgress>(all_transmit_queues_);
    start();
}

rte_eth_dev_info EthdevDevice::describe() const {
    rte_eth_dev_info info{};
    require_of_driver(rte_eth_dev_info_get(id_, &info), "describe the device");
    return info;
}

void EthdevDevice::choose_queues(const rte_eth_dev_info& info) {
    const std::uint16_t max_receiving = std::min(info.max_rx_queues, quirks_.max_queues);
    const std::uint16_t max_sending = std::min(info.max_tx_queues, quirks_.max_queues);
    const bool can_spread =
        !is_pci() || info.flow_type_rss_offloads != 0 || quirks_.has_queue_pairs;
    traits_.receive_queues = can_spread ? std::min(request_.workers, max_receiving) : 1;
    traits_.transmit_queues = std::min(request_.workers, max_sending);
    if (is_pci() && !request_.bfd_sessions.empty() && !quirks_.has_queue_pairs) {
        traits_.has_bfd_transmit_queue = max_sending > traits_.transmit_queues;
        traits_.has_bfd_receive_queue =
            can_spread && info.reta_size != 0 && max_receiving > traits_.receive_queues;
    }
    all_receive_queues_ = traits_.receive_queues;
    if (traits_.has_bfd_receive_queue) ++all_receive_queues_;
    all_transmit_queues_ = traits_.transmit_queues;
    if (traits_.has_bfd_transmit_queue) ++all_transmit_queues_;
    traits_.spreads_by_label =
        traits_.receive_queues > 1 && (info.flow_type_rss_offloads & RTE_ETH_RSS_MPLS) != 0;
}

/// Configures and starts the port. It is called after a probe, and again after a reset has undone
/// it.
void EthdevDevice::start() {
    const rte_eth_dev_info info = describe();
    require_mtu(info, request_.mtu);
    configure(info);
    port_->needs_reset = false;  // iavf resets itself to get its queues.
    opened_mtu_ = request_.mtu;
    set_up_queues(info);
    // Configuring only records the MTU. Drivers that cannot set one have no use for it.
    if (request_.mtu > RTE_ETHER_MTU) {
        const int result = rte_eth_dev_set_mtu(id_, static_cast<std::uint16_t>(request_.mtu));
        if (result != -ENOTSUP)
            require_of_driver(result, fmt::format("set the MTU to {}", request_.mtu));
    }
    if (is_pci()) turn_off_pause_frames();
    require_of_driver(rte_eth_dev_start(id_), "start the device");

    rte_ether_addr mac{};
    require_of_driver(rte_eth_macaddr_get(id_, &mac), "tell the MAC address");
    std::ranges::copy(mac.addr_bytes, traits_.mac.bytes.begin());
    // A tap has no filter, and its flags are the host's.
    if (request_.name.kind != DeviceName::Kind::tap)
        filter_.emplace(id_, request_, quirks_, traits_.mac);
    if (traits_.has_bfd_receive_queue &&
        !steer_bfd(id_, traits_.receive_queues, request_, quirks_)) {
        spdlog::warn(
            "{}: the NIC cannot steer BFD to a queue of its own, so it shares one with data",
            request_.user);
    }
}

void EthdevDevice::configure(const rte_eth_dev_info& info) {
    rte_eth_conf settings{};
    settings.rxmode.mtu = request_.mtu;
    if (EthdevFilter::registers_vlans(request_, quirks_))
        settings.rxmode.offloads = info.rx_offload_capa & RTE_ETH_RX_OFFLOAD_VLAN_FILTER;
    if (is_pci()) {
        if (all_receive_queues_ > 1 && info.flow_type_rss_offloads != 0) {
            settings.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
            settings.rx_adv_conf.rss_conf.rss_hf =
                info.flow_type_rss_offloads &
                (RTE_ETH_RSS_IP | RTE_ETH_RSS_TCP | RTE_ETH_RSS_UDP | RTE_ETH_RSS_MPLS);
        }
        // With the interrupt on, reading the link is reading a cached word; without it, ice and
        // mlx5 can take a second.
        settings.intr_conf.lsc =
            (*info.dev_flags & RTE_ETH_DEV_INTR_LSC) != 0 && !quirks_.polls_link;
        settings.intr_conf.rmv = (*info.dev_flags & RTE_ETH_DEV_INTR_RMV) != 0;
    }
    require_of_driver(
        rte_eth_dev_configure(id_, all_receive_queues_, all_transmit_queues_, &settings),
        "configure the device");
}

void EthdevDevice::set_up_queues(const rte_eth_dev_info& info) {
    std::uint16_t receive_size = ring_descriptors;
    std::uint16_t transmit_size = ring_descriptors;
    require_of_driver(rte_eth_dev_adjust_nb_rx_tx_desc(id_, &receive_size, &transmit_size),
                      "size its rings");
    traits_.queue_depth = receive_size;
    traits_.frames_held_sending = std::size_t{transmit_size} * all_transmit_queues_;
    const auto socket = static_cast<unsigned>(rte_eth_dev_socket_id(id_));
    // Otherwise ixgbe keeps a frame whose queue is full, and all other queues wait behind it.
    rte_eth_rxconf receiving = info.default_rxconf;
    receiving.rx_drop_en = 1;
    const bool has_several = is_pci() && all_receive_queues_ > 1;
    for (std::uint16_t queue = 0; queue < all_receive_queues_; ++queue) {
        require_of_driver(
            rte_eth_rx_queue_setup(id_, queue, receive_size, socket,
                                   has_several ? &receiving : nullptr, traits_.pool->get()),
            "set up a receive queue");
    }
    for (std::uint16_t queue = 0; queue < all_transmit_queues_; ++queue)
        require_of_driver(rte_eth_tx_queue_setup(id_, queue, transmit_size, socket, nullptr),
                          "set up a transmit queue");
}

/// A pause stops hellos along with the data, for longer than BFD waits. Setting the mode may
/// restart the link, so it is set only if it differs.
void EthdevDevice::turn_off_pause_frames() const {
    rte_eth_fc_conf control{};
    if (rte_eth_dev_flow_ctrl_get(id_, &control) != 0 || control.mode == RTE_ETH_FC_NONE) return;
    control.mode = RTE_ETH_FC_NONE;
    control.autoneg = 0;
    if (const int result = rte_eth_dev_flow_ctrl_set(id_, &control); result != 0) {
        spdlog::warn(
            "{}: PAUSE frames can stop BFD, and cannot be turned off ({}): turn them off at the "
            "other end",
            request_.user, system_message(-result));
    }
}

std::size_t EthdevDevice::receive(std::uint16_t queue, std::span<rte_mbuf*> space) {
    return rte_eth_rx_burst(id_, queue, space.data(), static_cast<std::uint16_t>(space.size()));
}

std::size_t EthdevDevice::transmit(std::uint16_t queue, std::span<rte_mbuf*> frames) {
    const std::size_t taken =
        rte_eth_tx_burst(id_, queue, frames.data(), static_cast<std::uint16_t>(frames.size()));
    if (!progress_.empty()) (taken == 0 ? progress_[queue].refused : progress_[queue].taken).add();
    return taken;
}

bool EthdevDevice::has_carrier() {
    rte_eth_link link{};
    const bool is_up =
        rte_eth_link_get_nowait(id_, &link) != 0 || link.link_status == RTE_ETH_LINK_UP;
    if (link.link_speed != RTE_ETH_SPEED_NUM_NONE && link.link_speed != RTE_ETH_SPEED_NUM_UNKNOWN)
        speed_ = link.link_speed;
    if (is_memif_client_ && std::exchange(has_had_carrier_, is_up) && !is_up)
        port_->needs_reset = true;
    return is_up;
}

std::map<std::string, std::uint64_t> EthdevDevice::counters() {
    rte_eth_stats stats{};
    if (rte_eth_stats_get(id_, &stats) != 0) return {};
    return {{"rx_packets", stats.ipackets},    {"rx_bytes", stats.ibytes},
            {"rx_missed", stats.imissed},      {"rx_errors", stats.ierrors},
            {"rx_no_buffer", stats.rx_nombuf}, {"tx_packets", stats.opackets},
            {"tx_bytes", stats.obytes},        {"tx_errors", stats.oerrors}};
}

void EthdevDevice::maintain() {
    for (SendProgress& queue : progress_) {
        const std::uint64_t taken = queue.taken.get();
        const std::uint64_t refused = queue.refused.get();
        const bool has_taken = std::exchange(queue.taken_before, taken) != taken;
        const bool has_refused = std::exchange(queue.refused_before, refused) != refused;
        queue.seconds_hung =
            has_refused && !has_taken && has_carrier() ? queue.seconds_hung + 1 : 0;
        if (queue.seconds_hung >= max_seconds_hung) port_->needs_reset = true;
    }
}

void EthdevDevice::join_groups(const std::vector<MacAddress>& groups) {
    if (!filter_ || filter_->set_groups(groups)) return;
    spdlog::warn(
        R"({}: the NIC refuses the router's multicast groups, so IPv6 hosts may not find it: for a virtual function, run "ip link set PF vf N trust on" on its host)",
        request_.user);
}

void EthdevDevice::reconfigure(const DeviceRequest& request, const FramePool& pool) {
    const DeviceRequest earlier = std::exchange(request_, request);
    // The VLAN filter offload, like the MTU, can only be set on a port that is stopped.
    if (request.mtu > opened_mtu_ || (EthdevFilter::registers_vlans(request, quirks_) &&
                                      !EthdevFilter::registers_vlans(earlier, quirks_))) {
        next_pool_ = &pool;
    } else if (filter_) {
        filter_->accept(request, quirks_, traits_.mac);
    }
}

std::optional<DeviceFault> EthdevDevice::fault() {
    if (quirks_.needs_timers) rte_timer_manage();
    // uio asks nobody before it lets a device go, and the link stays up as it was last read.
    if (pci_ && pci_->uses_uio() && PciDevice::find(pci_->address) != pci_)
        port_->is_removed = true;
    if (port_->is_removed) return DeviceFault::removed;
    if (awaits_new_settings()) return DeviceFault::reconfigured;
    return port_->needs_reset ? std::optional(DeviceFault::reset) : std::nullopt;
}

void EthdevDevice::close() {
    const std::scoped_lock lock(probing_lock());
    port_.reset();
}

void EthdevDevice::reopen() {
    if (awaits_new_settings()) {
        traits_.pool = std::exchange(next_pool_, nullptr);
        if (port_ && !port_->is_removed && !port_->needs_reset) {
            // If the driver refuses the new settings, the next try resets the device.
            port_->needs_reset = true;
            require_of_driver(rte_eth_dev_stop(id_), "stop the device");
            return start();
        }
    }
    if (port_ && port_->is_removed) {
        // A probe at once could take it back before the kernel has finished removing it.
        close();
        throw InputError("it has been unplugged, or unbound from its driver");
    }
    if (is_memif_client_) {
        rte_eth_dev_stop(id_);
        port_->needs_reset = false;
        return require_of_driver(rte_eth_dev_start(id_), "connect to the memif server");
    }
    if (port_ && rte_eth_dev_reset(id_) != 0) close();
    try {
        const std::scoped_lock lock(probing_lock());
        if (!port_) probe_again();
        start();
    } catch (const InputError&) {
        close();
        throw;
    }
}

void EthdevDevice::probe_again() {
    if (pci_) pci_ = require_bound_for_dpdk(pci_->address);
    id_ = port_.emplace(dpdk_name_, true).id();
    quirks_ = quirks_of(describe().driver_name);
}

void EthdevDevice::discard_unsent() {
    for (std::uint16_t queue = 0; queue < all_transmit_queues_; ++queue) {
        if (rte_eth_dev_tx_queue_stop(id_, queue) == 0 &&
            rte_eth_dev_tx_queue_start(id_, queue) != 0)
            port_->needs_reset = true;
    }
}

}  // namespace pcycle
