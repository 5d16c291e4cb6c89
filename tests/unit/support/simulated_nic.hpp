// A PCI NIC behind DPDK's ethdev API, so that the code that ships can be run against a driver's
// habits.
//
// Debian ships no headers for writing a driver. So simulated_ethdev.cpp defines the API's control
// functions in the test program, where they take the place of the library's, and this class fills
// in the table that the inline burst functions call through.
#pragma once

#include <rte_ethdev.h>

#include <deque>
#include <map>
#include <set>

#include "tests/unit/support/nic_profiles.hpp"
#include "tests/unit/support/packets.hpp"

namespace pcycle::test {

class SimulatedNic {
public:
    static constexpr std::size_t ring_size = 1024;

    /// It is plugged in and probed, as the EAL leaves the devices that are named to it.
    SimulatedNic(const NicProfile& its_profile, Bytes its_mac);
    SimulatedNic(const SimulatedNic&) = delete;
    SimulatedNic& operator=(const SimulatedNic&) = delete;
    ~SimulatedNic();

    /// By port id. An entry is null where there is none.
    static std::array<SimulatedNic*, RTE_MAX_ETHPORTS>& all();

    // The wire and the host.

    /// Returns the queue that the frame is for, or -1 if a filter has dropped it.
    int arrive(const Bytes& frame);
    void set_link(bool is_up);
    /// The host resets it: it forgets its settings and moves no frame, and its link still reads as
    /// up.
    void suffer_reset();
    void unplug();
    void plug_in() { is_plugged_in = true; }

    // The driver.

    void start();
    void stop();
    void empty_send_ring(std::uint16_t queue);
    void raise(rte_eth_event_type event);

    struct ReceiveQueue {
        SimulatedNic* nic = nullptr;
        rte_mempool* pool = nullptr;
        bool drops_when_full = false;
        std::deque<rte_mbuf*> empty{};
        std::deque<rte_mbuf*> filled{};
    };
    struct SendQueue {
        SimulatedNic* nic = nullptr;
        std::deque<rte_mbuf*> done{};
        std::deque<rte_mbuf*> waiting{};
    };
    /// All that a reset forgets.
    struct Settings {
        rte_eth_conf port{};
        std::vector<ReceiveQueue> receive_queues;
        std::vector<SendQueue> send_queues;
        std::vector<std::uint16_t> rss_table;
        bool is_promiscuous = false;
        bool takes_all_multicast = false;
        std::set<Bytes> macs;
        std::set<Bytes> groups;
        std::set<unsigned> vlans;
        /// The queue for UDP, by EtherType, by whether the rule names a tag, and by port.
        std::map<std::tuple<unsigned, bool, unsigned>, std::uint16_t> rules;
    };

    const NicProfile profile;
    const Bytes mac;
    std::uint16_t id = 0;
    /// In a PCI domain that no machine has.
    std::string address;
    std::vector<Bytes> sent;

    Settings settings;
    std::uint32_t flags = RTE_ETH_DEV_INTR_LSC;
    bool is_plugged_in = true;
    bool is_probed = true;
    bool is_started = false;
    bool has_link = true;
    bool is_stuck = false;
    bool owes_reset_event = false;
    bool obeys_pause = false;
    std::map<rte_eth_event_type, std::pair<rte_eth_dev_cb_fn, void*>> port_callbacks;
    std::pair<rte_dev_event_cb_fn, void*> bus_callback{};

private:
    static std::uint16_t receive_burst(void* queue, rte_mbuf** frames, std::uint16_t room);
    static std::uint16_t send_burst(void* queue, rte_mbuf** frames, std::uint16_t count);

    bool passes_filters(const Bytes& frame) const;
    std::size_t queue_for(const Bytes& tagged) const;
    void fill_queues();
    void send_waiting(SendQueue& queue);

    /// The NIC's own buffer, in front of the queues.
    std::deque<std::pair<std::size_t, Bytes>> on_chip_;
    std::array<void*, RTE_MAX_QUEUES_PER_PORT> receive_pointers_{};
    std::array<void*, RTE_MAX_QUEUES_PER_PORT> send_pointers_{};
};

}  // namespace pcycle::test
