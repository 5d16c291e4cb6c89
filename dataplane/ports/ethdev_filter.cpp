#include "dataplane/ports/ethdev_filter.hpp"

#include <fmt/core.h>
#include <rte_ethdev.h>

#include <algorithm>

#include "config/values/error.hpp"
#include "dataplane/ports/ethdev_port.hpp"

namespace pcycle {
namespace {

rte_ether_addr to_dpdk(const MacAddress& mac) {
    rte_ether_addr address{};
    std::ranges::copy(mac.bytes, address.addr_bytes);
    return address;
}

}  // namespace

EthdevFilter::EthdevFilter(std::uint16_t port, const DeviceRequest& request,
                           const DriverQuirks& quirks, MacAddress device_mac)
    : port_(port), is_virtual_function_(quirks.is_virtual_function) {
    // A driver that lacks the call has no filter.
    const int result = rte_eth_allmulticast_enable(port);
    takes_all_multicast_ = !is_virtual_function_ && (result == 0 || result == -ENOTSUP);
    if (request.takes_all_frames) rte_eth_promiscuous_enable(port);
    accept(request, quirks, device_mac);
}

void EthdevFilter::accept(const DeviceRequest& request, const DriverQuirks& quirks,
                          MacAddress device_mac) const {
    for (const MacAddress& mac : request.macs) {
        rte_ether_addr address = to_dpdk(mac);
        if (mac != device_mac && rte_eth_dev_mac_addr_add(port_, &address, 0) != 0)
            accept_all_frames(to_string(mac));
    }
    if (!registers_vlans(request, quirks)) return;
    // VLAN 0 is that of frames whose tag gives only a priority. A virtual function always has it.
    for (const std::uint16_t vlan : request.vlans) {
        if (vlan == 0 && is_virtual_function_) continue;
        const int refusal = rte_eth_dev_vlan_filter(port_, vlan, 1);
        const bool has_filter = refusal != -ENOSYS && refusal != -ENOTSUP;
        if (refusal != 0 && has_filter) accept_all_frames(fmt::format("VLAN {}", vlan));
    }
}

void EthdevFilter::accept_all_frames(const std::string& purpose) const {
    if (is_virtual_function_) {
        throw InputError(fmt::format(
            R"(the host does not let this virtual function receive frames for {}: run "ip link set PF vf N trust on" there)",
            purpose));
    }
    const int result = rte_eth_promiscuous_enable(port_);
    if (result != -ENOTSUP) require_of_driver(result, "accept frames for " + purpose);
}

bool EthdevFilter::set_groups(const std::vector<MacAddress>& groups) {
    if (groups == groups_) return true;
    groups_ = groups;
    std::vector<rte_ether_addr> addresses(groups.size());
    std::ranges::transform(groups, addresses.begin(), to_dpdk);
    // mlx5 drives virtual functions too, so the groups are listed wherever the driver has the call.
    const int result = rte_eth_dev_set_mc_addr_list(port_, addresses.data(),
                                                    static_cast<std::uint32_t>(addresses.size()));
    return result == 0 || takes_all_multicast_;
}

}  // namespace pcycle
