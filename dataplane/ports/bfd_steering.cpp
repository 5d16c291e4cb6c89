#include "dataplane/ports/bfd_steering.hpp"

#include <rte_ethdev.h>
#include <rte_flow.h>

#include <vector>

#include "dataplane/wire/ip.hpp"

namespace pcycle {
namespace {

/// A rule does not reserve its queue: RSS has to be told to leave it out.
bool spread_below(std::uint16_t port, std::uint16_t queue) {
    rte_eth_dev_info info{};
    if (rte_eth_dev_info_get(port, &info) != 0) return false;
    std::vector<rte_eth_rss_reta_entry64> table((info.reta_size + RTE_ETH_RETA_GROUP_SIZE - 1) /
                                                RTE_ETH_RETA_GROUP_SIZE);
    for (std::size_t i = 0; i < info.reta_size; ++i) {
        rte_eth_rss_reta_entry64& group = table[i / RTE_ETH_RETA_GROUP_SIZE];
        group.mask |= std::uint64_t{1} << (i % RTE_ETH_RETA_GROUP_SIZE);
        group.reta[i % RTE_ETH_RETA_GROUP_SIZE] = static_cast<std::uint16_t>(i % queue);
    }
    return rte_eth_dev_rss_reta_update(port, table.data(), info.reta_size) == 0;
}

/// The rule lives until the port is closed.
bool add_rule(std::uint16_t port, std::uint16_t queue, bool tagged, const rte_flow_item& ip) {
    rte_flow_item_udp udp{};
    rte_flow_item_udp udp_mask{};
    udp.hdr.dst_port = rte_cpu_to_be_16(bfd_port);
    udp_mask.hdr.dst_port = 0xffff;
    const std::array<rte_flow_item, 5> pattern{{
        {RTE_FLOW_ITEM_TYPE_ETH, nullptr, nullptr, nullptr},
        {tagged ? RTE_FLOW_ITEM_TYPE_VLAN : RTE_FLOW_ITEM_TYPE_VOID, nullptr, nullptr, nullptr},
        ip,
        {RTE_FLOW_ITEM_TYPE_UDP, &udp, nullptr, &udp_mask},
        {RTE_FLOW_ITEM_TYPE_END, nullptr, nullptr, nullptr},
    }};
    const rte_flow_action_queue target{queue};
    const std::array<rte_flow_action, 2> actions{
        {{RTE_FLOW_ACTION_TYPE_QUEUE, &target}, {RTE_FLOW_ACTION_TYPE_END, nullptr}}};
    rte_flow_attr attributes{};
    attributes.ingress = 1;
    rte_flow_error error{};
    return rte_flow_create(port, &attributes, pattern.data(), actions.data(), &error) != nullptr;
}

}  // namespace

bool steer_bfd(std::uint16_t port, std::uint16_t queue, bool tagged) {
    if (!spread_below(port, queue)) return false;
    // ixgbe takes the protocol from this item alone; other drivers refuse it there.
    rte_flow_item_ipv4 udp_only{};
    rte_flow_item_ipv4 mask{};
    udp_only.hdr.next_proto_id = static_cast<std::uint8_t>(IpProtocol::udp);
    mask.hdr.next_proto_id = 0xff;
    const bool ipv4 =
        add_rule(port, queue, tagged, {RTE_FLOW_ITEM_TYPE_IPV4, &udp_only, nullptr, &mask}) ||
        add_rule(port, queue, tagged, {RTE_FLOW_ITEM_TYPE_IPV4, nullptr, nullptr, nullptr});
    const bool ipv6 =
        add_rule(port, queue, tagged, {RTE_FLOW_ITEM_TYPE_IPV6, nullptr, nullptr, nullptr});
    return ipv4 || ipv6;
}

}  // namespace pcycle
