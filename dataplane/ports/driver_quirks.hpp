// Lists what each DPDK driver needs that its own description of the device does not say. Each quirk
// was read in the driver's source. Any thread may call it.
#pragma once

#include <cstdint>
#include <string_view>

namespace pcycle {

struct DriverQuirks {
    /// Queues come in pairs, and the host fills every pair that is in use, with or without RSS.
    bool has_queue_pairs = false;
    /// The driver may report more queues than it can have, so this caps them.
    std::uint16_t max_queues = UINT16_MAX;
    /// The driver drops tagged frames unless their VLAN is registered. Other drivers pass them all,
    /// and asking those for a filter would turn one on.
    bool filters_vlans = false;
    /// The device is an SR-IOV virtual function. Unless the host trusts it, its requests for all
    /// multicast or all frames are refused with a report of success.
    bool is_virtual_function = false;
    /// The RSS table is only as long as the number of queues, but may be replaced by one this long.
    std::uint16_t longest_rss_table = 0;
    /// The link state is read when it is asked for, since the link's interrupt is late or gets
    /// lost.
    bool polls_link = false;
    /// Frames stay in the send rings while the link is down, and leave when it returns.
    bool keeps_stale_frames = false;
    /// The driver's watchdog, which asks for a reset, runs only if the application runs DPDK's
    /// timers.
    bool needs_timers = false;
};

inline DriverQuirks quirks_of(std::string_view driver) {
    if (driver == "net_virtio") return {.has_queue_pairs = true, .filters_vlans = true};
    if (driver == "net_iavf")
        return {.max_queues = 16, .filters_vlans = true, .is_virtual_function = true};
    if (driver == "net_ixgbe_vf" || driver == "net_e1000_igb_vf")
        return {.filters_vlans = true, .is_virtual_function = true};
    if (driver.starts_with("mlx5")) return {.longest_rss_table = 512};
    if (driver == "net_i40e" || driver == "net_e1000_em") return {.polls_link = true};
    if (driver == "net_ixgbe") return {.keeps_stale_frames = true};
    if (driver == "net_ena") return {.needs_timers = true};
    return {};
}

}  // namespace pcycle
