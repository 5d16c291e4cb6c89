#include "dataplane/ports/bfd_steering.hpp"

#include <rte_ethdev.h>
#include <rte_flow.h>

#include <algorithm>
#include <vector>

#include "dataplane/wire/ip.hpp"

namespace pcycle {
namespace {

/// Makes RSS spread frames over only the queues below `queue`. A flow rule does not reserve its
/// queue, so RSS has to be told to leave it out.
bool spread_below(std::uint16_t port, std::uint16_t queue, const DriverQuirks& quirks) {
    rte_eth_dev_info info{};
    if (rte_eth_dev_info_get(port, &info) != 0) return false;
    // A short table cannot be shared evenly: four entries would give one of three workers half.
    const std::uint16_t size = std::max(info.reta_size, quirks.longest_rss_table);
    std::vector<rte_eth_rss_reta_entry64> table((size + RTE_ETH_RETA_GROUP_SIZE - 1) /
                                                RTE_ETH_RETA_GROUP_SIZE);
    for (std::size_t i = 0; i < size; ++i) {
        rte_eth_rss_reta_entry64& group = table[i / RTE_ETH_RETA_GROUP_SIZE];
        group.mask |= std::uint64_t{1} << (i % RTE_ETH_RETA_GROUP_SIZE);
        group.reta[i % RTE_ETH_RETA_GROUP_SIZE] = static_cast<std::uint16_t>(i % queue);
    }
    return rte_eth_dev_rss_reta_update(port, table.data(), size) == 0;
}

/// The rule lives until the port is closed.
bool add_rule(std::uint16_t port, std::uint16_t queue, std::uint16_t service, bool tagged,
              const rte_flow_item& ip) {
    rte_flow_item_udp udp{};
    rte_flow_item_udp udp_mask{};
    udp.hdr.dst_port = rte_cpu_to_be_16(service);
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

bool add_rule(std::uint16_t port, std::uint16_t queue, std::uint16_t service, bool tagged,
              Family family) {
    if (family == Family::ipv6)
        return add_rule(port, queue, service, tagged,
                        {RTE_FLOW_ITEM_TYPE_IPV6, nullptr, nullptr, nullptr});
    // ixgbe takes the protocol from this item alone; other drivers refuse it there.
    rte_flow_item_ipv4 udp_only{};
    rte_flow_item_ipv4 mask{};
    udp_only.hdr.next_proto_id = static_cast<std::uint8_t>(IpProtocol::udp);
    mask.hdr.next_proto_id = 0xff;
    return add_rule(port, queue, service, tagged,
                    {RTE_FLOW_ITEM_TYPE_IPV4, &udp_only, nullptr, &mask}) ||
           add_rule(port, queue, service, tagged,
                    {RTE_FLOW_ITEM_TYPE_IPV4, nullptr, nullptr, nullptr});
}

}  // namespace

bool steer_bfd(std::uint16_t port, std::uint16_t queue, const DeviceRequest& request,
               const DriverQuirks& quirks) {
    if (!spread_below(port, queue, quirks)) return false;
    bool is_steered = true;
    for (const auto& [family, is_tagged] : request.bfd_sessions) {
        for (const std::uint16_t service : {bfd_port, bfd_echo_port}) {
            if (add_rule(port, queue, service, is_tagged, family)) continue;
            // ice and iavf refuse a rule that names a tag, and look past tags by themselves.
            is_steered &= is_tagged && (request.bfd_sessions.contains({family, false}) ||
                                        add_rule(port, queue, service, false, family));
        }
    }
    return is_steered;
}

}  // namespace pcycle
