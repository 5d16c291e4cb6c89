// How seven of DPDK's drivers behave, as far as a router can tell. The figures were read in the
// sources of DPDK 22.11 and Linux 6.1. Where they depend on the card or the host, a usual value
// stands here.
#pragma once

#include <array>
#include <cstdint>
#include <ostream>

namespace pcycle::test {

struct NicProfile {
    /// What becomes of a request for all multicast, or for all frames.
    enum class Promiscuity : std::uint8_t { granted, refused_in_silence, has_no_filter };
    enum class Rules : std::uint8_t { none, ipv4_only, all, without_tags };

    const char* name = "";
    const char* driver = "";
    std::uint16_t max_queues = 64;
    /// The number that the driver reports, if that is more.
    std::uint16_t reported_queues = 0;
    std::uint16_t longest_burst = UINT16_MAX;
    /// A burst of more than four frames is cut to a multiple of four.
    bool trims_bursts = false;
    /// 0 for a NIC without RSS.
    std::uint16_t rss_table = 512;
    /// The table shrinks to the number of queues if that is a power of two, and takes any size.
    bool resizes_rss_table = false;
    bool hashes_beneath_labels = false;
    /// The host spreads frames over as many queues as there are of either kind.
    bool has_queue_pairs = false;
    bool filters_vlans_unasked = false;
    Promiscuity promiscuity = Promiscuity::granted;
    bool has_multicast_list = false;
    Rules rules = Rules::all;
    bool takes_protocol_in_rules = true;
    /// Without `rx_drop_en`, a frame for a full queue holds up all others.
    bool blocks_when_full = false;
    /// The sent frames that an idle ring of 1,024 has not freed.
    std::uint16_t sent_frames_kept = 992;
    bool keeps_frames_while_link_is_down = false;
    bool can_stop_queues = true;
    bool obeys_pause_unasked = false;
    bool can_be_reset = true;
    bool tells_of_reset = false;
    /// It tells only from within rte_timer_manage().
    bool needs_timers = false;
    /// It tells of its removal by the port's event, and not by the bus's.
    bool tells_of_removal = false;

    friend std::ostream& operator<<(std::ostream& out, const NicProfile& profile) {
        return out << profile.name;
    }
};

inline constexpr std::array<NicProfile, 7> nic_profiles{{
    {.name = "ixgbe",
     .driver = "net_ixgbe",
     .longest_burst = 32,
     .rss_table = 128,
     .has_multicast_list = true,
     .rules = NicProfile::Rules::ipv4_only,
     .blocks_when_full = true,
     .keeps_frames_while_link_is_down = true},
    {.name = "i40e",
     .driver = "net_i40e",
     .hashes_beneath_labels = true,
     .takes_protocol_in_rules = false},
    {.name = "iavf",
     .driver = "net_iavf",
     .max_queues = 16,
     .reported_queues = 256,
     .rss_table = 64,
     .hashes_beneath_labels = true,
     .filters_vlans_unasked = true,
     .promiscuity = NicProfile::Promiscuity::refused_in_silence,
     .has_multicast_list = true,
     .rules = NicProfile::Rules::without_tags,
     .takes_protocol_in_rules = false,
     .tells_of_reset = true},
    {.name = "ice",
     .driver = "net_ice",
     .hashes_beneath_labels = true,
     .rules = NicProfile::Rules::without_tags},
    {.name = "mlx5",
     .driver = "mlx5_pci",
     .resizes_rss_table = true,
     .has_multicast_list = true,
     .sent_frames_kept = 32,
     .obeys_pause_unasked = true,
     .can_be_reset = false,
     .tells_of_removal = true},
    {.name = "ena",
     .driver = "net_ena",
     .max_queues = 8,
     .rss_table = 128,
     .promiscuity = NicProfile::Promiscuity::has_no_filter,
     .rules = NicProfile::Rules::none,
     .sent_frames_kept = 256,
     .can_stop_queues = false,
     .tells_of_reset = true,
     .needs_timers = true},
    {.name = "virtio",
     .driver = "net_virtio",
     .max_queues = 4,
     .longest_burst = 64,
     .trims_bursts = true,
     .rss_table = 0,
     .has_queue_pairs = true,
     .filters_vlans_unasked = true,
     .rules = NicProfile::Rules::none,
     .can_stop_queues = false,
     .can_be_reset = false},
}};

}  // namespace pcycle::test
