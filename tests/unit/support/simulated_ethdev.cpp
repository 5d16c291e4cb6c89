// The control functions of DPDK's ethdev API, for simulated NICs. They make the checks that the
// library and the drivers make.
#include <rte_flow.h>
#include <rte_timer.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "tests/unit/support/simulated_nic.hpp"

namespace {

using pcycle::test::NicProfile;
using pcycle::test::SimulatedNic;

/// A program that uses a port that is gone would crash in DPDK.
SimulatedNic& nic_at(std::uint16_t port) {
    SimulatedNic* nic = SimulatedNic::all().at(port);
    if (nic == nullptr || !nic->is_probed)
        throw std::logic_error("a port is used that has been removed");
    return *nic;
}

SimulatedNic* nic_named(std::string_view name) {
    for (SimulatedNic* nic : SimulatedNic::all()) {
        if (nic != nullptr && name == nic->address) return nic;
    }
    return nullptr;
}

pcycle::test::Bytes bytes_of_mac(const rte_ether_addr& address) {
    return {std::begin(address.addr_bytes), std::end(address.addr_bytes)};
}

int open_filter(std::uint16_t port, bool SimulatedNic::Settings::*flag) {
    SimulatedNic& nic = nic_at(port);
    nic.settings.*flag = nic.profile.promiscuity == NicProfile::Promiscuity::granted;
    return nic.profile.promiscuity == NicProfile::Promiscuity::has_no_filter ? -ENOTSUP : 0;
}

void forget_settings(SimulatedNic& nic) {
    nic.stop();
    nic.settings = {};
    nic.is_stuck = !nic.is_plugged_in;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): they differ between DPDK's
// releases.

int rte_dev_probe(const char* devargs) {
    SimulatedNic* nic = nic_named(devargs);
    if (nic == nullptr || !nic->is_plugged_in) return -ENODEV;
    nic->is_probed = true;
    forget_settings(*nic);
    return 0;
}

int rte_dev_remove(rte_device* device) {
    reinterpret_cast<SimulatedNic*>(device)->is_probed = false;
    return 0;
}

int rte_dev_event_callback_register(const char* name, rte_dev_event_cb_fn call, void* argument) {
    nic_named(name)->bus_callback = {call, argument};
    return 0;
}

int rte_dev_event_callback_unregister(const char* name, rte_dev_event_cb_fn /*call*/,
                                      void* /*argument*/) {
    nic_named(name)->bus_callback = {};
    return 1;
}

int rte_eth_dev_callback_register(std::uint16_t port, rte_eth_event_type event,
                                  rte_eth_dev_cb_fn call, void* argument) {
    nic_at(port).port_callbacks[event] = {call, argument};
    return 0;
}

int rte_eth_dev_callback_unregister(std::uint16_t port, rte_eth_event_type event,
                                    rte_eth_dev_cb_fn /*call*/, void* /*argument*/) {
    nic_at(port).port_callbacks.erase(event);
    return 0;
}

int rte_timer_manage() {
    for (SimulatedNic* nic : SimulatedNic::all()) {
        if (nic != nullptr && std::exchange(nic->owes_reset_event, false))
            nic->raise(RTE_ETH_EVENT_INTR_RESET);
    }
    return 0;
}

int rte_eth_dev_get_port_by_name(const char* name, std::uint16_t* port) {
    const SimulatedNic* nic = nic_named(name);
    if (nic == nullptr || !nic->is_probed) return -ENODEV;
    *port = nic->id;
    return 0;
}

int rte_eth_dev_info_get(std::uint16_t port, rte_eth_dev_info* info) {
    SimulatedNic& nic = nic_at(port);
    const NicProfile& profile = nic.profile;
    *info = {};
    info->device = reinterpret_cast<rte_device*>(&nic);
    info->driver_name = profile.driver;
    info->dev_flags = &nic.flags;
    info->max_mtu = 9702;
    info->max_rx_pktlen = 9728;
    info->max_rx_queues = info->max_tx_queues =
        std::max(profile.max_queues, profile.reported_queues);
    info->reta_size = nic.is_started ? static_cast<std::uint16_t>(nic.settings.rss_table.size())
                                     : profile.rss_table;
    if (profile.rss_table != 0)
        info->flow_type_rss_offloads = RTE_ETH_RSS_NONFRAG_IPV4_UDP | RTE_ETH_RSS_NONFRAG_IPV6_UDP;
    if (profile.promiscuity != NicProfile::Promiscuity::has_no_filter)
        info->rx_offload_capa = RTE_ETH_RX_OFFLOAD_VLAN_FILTER;
    return 0;
}

int rte_eth_dev_configure(std::uint16_t port, std::uint16_t receive_queues,
                          std::uint16_t send_queues, const rte_eth_conf* wanted) {
    SimulatedNic& nic = nic_at(port);
    rte_eth_dev_info info{};
    if (nic.is_started || rte_eth_dev_info_get(port, &info) != 0) return -EBUSY;
    if (std::max(receive_queues, send_queues) > nic.profile.max_queues ||
        (wanted->rxmode.offloads & ~info.rx_offload_capa) != 0 ||
        (wanted->rx_adv_conf.rss_conf.rss_hf & ~info.flow_type_rss_offloads) != 0 ||
        (wanted->rxmode.mq_mode == RTE_ETH_MQ_RX_RSS && nic.profile.rss_table == 0) ||
        (wanted->intr_conf.rmv != 0 && !nic.profile.tells_of_removal))
        return -EINVAL;
    nic.settings.port = *wanted;
    nic.settings.receive_queues.assign(receive_queues, {&nic});
    nic.settings.send_queues.assign(send_queues, {&nic});
    return 0;
}

int rte_eth_dev_adjust_nb_rx_tx_desc(std::uint16_t /*port*/, std::uint16_t* receive_size,
                                     std::uint16_t* send_size) {
    *receive_size = *send_size = SimulatedNic::ring_size;
    return 0;
}

int rte_eth_dev_socket_id(std::uint16_t /*port*/) { return SOCKET_ID_ANY; }

int rte_eth_rx_queue_setup(std::uint16_t port, std::uint16_t queue, std::uint16_t /*size*/,
                           unsigned /*socket*/, const rte_eth_rxconf* wanted, rte_mempool* pool) {
    SimulatedNic::ReceiveQueue& ring = nic_at(port).settings.receive_queues.at(queue);
    ring.pool = pool;
    ring.drops_when_full = wanted != nullptr && wanted->rx_drop_en != 0;
    return 0;
}

int rte_eth_tx_queue_setup(std::uint16_t port, std::uint16_t queue, std::uint16_t /*size*/,
                           unsigned /*socket*/, const rte_eth_txconf* /*wanted*/) {
    return queue < nic_at(port).settings.send_queues.size() ? 0 : -EINVAL;
}

int rte_eth_dev_set_mtu(std::uint16_t port, std::uint16_t /*mtu*/) {
    return nic_at(port).is_started ? -EBUSY : 0;
}

int rte_eth_dev_start(std::uint16_t port) {
    nic_at(port).start();
    return 0;
}

int rte_eth_dev_stop(std::uint16_t port) {
    nic_at(port).stop();
    return 0;
}

int rte_eth_dev_close(std::uint16_t port) {
    forget_settings(nic_at(port));
    return 0;
}

int rte_eth_dev_reset(std::uint16_t port) {
    if (!nic_at(port).profile.can_be_reset) return -ENOTSUP;
    forget_settings(nic_at(port));
    return nic_at(port).is_plugged_in ? 0 : -EIO;
}

int rte_eth_dev_tx_queue_stop(std::uint16_t port, std::uint16_t queue) {
    if (!nic_at(port).profile.can_stop_queues) return -ENOTSUP;
    nic_at(port).empty_send_ring(queue);
    return 0;
}

int rte_eth_dev_tx_queue_start(std::uint16_t port, std::uint16_t /*queue*/) {
    return nic_at(port).profile.can_stop_queues ? 0 : -ENOTSUP;
}

int rte_eth_macaddr_get(std::uint16_t port, rte_ether_addr* address) {
    std::ranges::copy(nic_at(port).mac, address->addr_bytes);
    return 0;
}

int rte_eth_allmulticast_enable(std::uint16_t port) {
    return open_filter(port, &SimulatedNic::Settings::takes_all_multicast);
}

int rte_eth_promiscuous_enable(std::uint16_t port) {
    return open_filter(port, &SimulatedNic::Settings::is_promiscuous);
}

int rte_eth_dev_mac_addr_add(std::uint16_t port, rte_ether_addr* address, std::uint32_t /*pool*/) {
    SimulatedNic& nic = nic_at(port);
    // A virtual function whose address the host has set may have no other.
    if (nic.profile.promiscuity == NicProfile::Promiscuity::refused_in_silence) return -EIO;
    nic.settings.macs.insert(bytes_of_mac(*address));
    return nic.profile.promiscuity == NicProfile::Promiscuity::has_no_filter ? -ENOTSUP : 0;
}

int rte_eth_dev_set_mc_addr_list(std::uint16_t port, rte_ether_addr* addresses,
                                 std::uint32_t count) {
    SimulatedNic& nic = nic_at(port);
    if (!nic.profile.has_multicast_list) return -ENOTSUP;
    nic.settings.groups.clear();
    for (std::uint32_t i = 0; i < count; ++i)
        nic.settings.groups.insert(bytes_of_mac(addresses[i]));
    return 0;
}

int rte_eth_dev_vlan_filter(std::uint16_t port, std::uint16_t vlan, int /*on*/) {
    SimulatedNic& nic = nic_at(port);
    if ((nic.settings.port.rxmode.offloads & RTE_ETH_RX_OFFLOAD_VLAN_FILTER) == 0) return -ENOSYS;
    nic.settings.vlans.insert(vlan);
    return 0;
}

int rte_eth_dev_flow_ctrl_get(std::uint16_t port, rte_eth_fc_conf* control) {
    control->mode = nic_at(port).obeys_pause ? RTE_ETH_FC_FULL : RTE_ETH_FC_NONE;
    control->autoneg = 1;
    return 0;
}

int rte_eth_dev_flow_ctrl_set(std::uint16_t port, rte_eth_fc_conf* control) {
    if (control->autoneg != 0) return -EINVAL;
    nic_at(port).obeys_pause = control->mode != RTE_ETH_FC_NONE;
    return 0;
}

int rte_eth_dev_rss_reta_update(std::uint16_t port, rte_eth_rss_reta_entry64* table,
                                std::uint16_t size) {
    SimulatedNic& nic = nic_at(port);
    if (nic.settings.port.rxmode.mq_mode != RTE_ETH_MQ_RX_RSS) return -ENOTSUP;
    if (size != nic.settings.rss_table.size() && !nic.profile.resizes_rss_table) return -EINVAL;
    nic.settings.rss_table.resize(size);
    for (std::size_t i = 0; i < size; ++i)
        nic.settings.rss_table[i] =
            table[i / RTE_ETH_RETA_GROUP_SIZE].reta[i % RTE_ETH_RETA_GROUP_SIZE];
    return 0;
}

rte_flow* rte_flow_create(std::uint16_t port, const rte_flow_attr* /*attributes*/,
                          const rte_flow_item* pattern, const rte_flow_action* actions,
                          rte_flow_error* /*error*/) {
    SimulatedNic& nic = nic_at(port);
    const NicProfile::Rules rules = nic.profile.rules;
    unsigned type = 0;
    bool is_tagged = false;
    bool names_protocol = false;
    unsigned service = 0;
    for (const rte_flow_item* item = pattern; item->type != RTE_FLOW_ITEM_TYPE_END; ++item) {
        if (item->type == RTE_FLOW_ITEM_TYPE_VLAN) is_tagged = true;
        if (item->type == RTE_FLOW_ITEM_TYPE_IPV6) type = pcycle::test::type_ipv6;
        if (item->type == RTE_FLOW_ITEM_TYPE_UDP)
            service = ntohs(static_cast<const rte_flow_item_udp*>(item->spec)->hdr.dst_port);
        if (item->type != RTE_FLOW_ITEM_TYPE_IPV4) continue;
        type = pcycle::test::type_ipv4;
        names_protocol = item->spec != nullptr;
    }
    if (!nic.is_started || rules == NicProfile::Rules::none ||
        (names_protocol && !nic.profile.takes_protocol_in_rules) ||
        (rules == NicProfile::Rules::ipv4_only && type != pcycle::test::type_ipv4) ||
        (rules == NicProfile::Rules::without_tags && is_tagged))
        return nullptr;
    nic.settings.rules[{type, is_tagged, service}] =
        static_cast<const rte_flow_action_queue*>(actions->conf)->index;
    return reinterpret_cast<rte_flow*>(&nic);
}

int rte_eth_link_get_nowait(std::uint16_t port, rte_eth_link* link) {
    link->link_status = nic_at(port).has_link;
    return 0;
}

int rte_eth_stats_get(std::uint16_t port, rte_eth_stats* stats) {
    *stats = {};
    stats->opackets = nic_at(port).sent.size();
    return 0;
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
