#include "tests/unit/support/simulated_nic.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <bit>

namespace pcycle::test {
namespace {

bool has_tag(const Bytes& frame) { return number_at(frame, 12, 2) == 0x8100; }

void free_all(std::deque<rte_mbuf*>& frames) {
    std::ranges::for_each(frames, rte_pktmbuf_free);
    frames.clear();
}

}  // namespace

std::array<SimulatedNic*, RTE_MAX_ETHPORTS>& SimulatedNic::all() {
    static std::array<SimulatedNic*, RTE_MAX_ETHPORTS> nics{};
    return nics;
}

SimulatedNic::SimulatedNic(const NicProfile& its_profile, Bytes its_mac)
    : profile(its_profile), mac(std::move(its_mac)), obeys_pause(profile.obeys_pause_unasked) {
    id = static_cast<std::uint16_t>(std::ranges::find(all(), nullptr) - all().begin());
    all().at(id) = this;
    address = fmt::format("fffe:{:02x}:00.0", id);
    if (profile.tells_of_removal) flags |= RTE_ETH_DEV_INTR_RMV;

    static std::array<void*, RTE_MAX_QUEUES_PER_PORT> no_callbacks{};
    auto& calls = rte_eth_fp_ops[id];
    calls.rx_pkt_burst = receive_burst;
    calls.tx_pkt_burst = send_burst;
    calls.rxq.data = receive_pointers_.data();
    calls.txq.data = send_pointers_.data();
    calls.rxq.clbk = calls.txq.clbk = no_callbacks.data();
}

SimulatedNic::~SimulatedNic() {
    EXPECT_FALSE(is_started) << "the port was not closed";
    all()[id] = nullptr;
}

void SimulatedNic::start() {
    for (std::size_t i = 0; i < settings.receive_queues.size(); ++i) {
        ReceiveQueue& queue = settings.receive_queues[i];
        receive_pointers_[i] = &queue;
        while (queue.empty.size() < ring_size) queue.empty.push_back(rte_pktmbuf_alloc(queue.pool));
        EXPECT_NE(queue.empty.back(), nullptr) << "the pool cannot fill a receive ring";
    }
    for (std::size_t i = 0; i < settings.send_queues.size(); ++i)
        send_pointers_[i] = &settings.send_queues[i];
    const std::size_t queues = settings.receive_queues.size();
    settings.rss_table.resize(
        profile.resizes_rss_table && std::has_single_bit(queues) ? queues : profile.rss_table);
    for (std::size_t i = 0; i < settings.rss_table.size(); ++i)
        settings.rss_table[i] = static_cast<std::uint16_t>(i % queues);
    is_started = true;
}

void SimulatedNic::stop() {
    for (ReceiveQueue& queue : settings.receive_queues) {
        free_all(queue.empty);
        free_all(queue.filled);
    }
    for (std::size_t i = 0; i < settings.send_queues.size(); ++i)
        empty_send_ring(static_cast<std::uint16_t>(i));
    on_chip_.clear();
    receive_pointers_ = send_pointers_ = {};
    is_started = false;
}

void SimulatedNic::empty_send_ring(std::uint16_t queue) {
    free_all(settings.send_queues.at(queue).done);
    free_all(settings.send_queues.at(queue).waiting);
}

void SimulatedNic::raise(rte_eth_event_type event) {
    if (const auto known = port_callbacks.find(event); known != port_callbacks.end())
        known->second.first(id, event, known->second.second, nullptr);
}

void SimulatedNic::set_link(bool is_up) {
    has_link = is_up;
    for (SendQueue& queue : settings.send_queues) send_waiting(queue);
}

void SimulatedNic::suffer_reset() {
    is_stuck = true;
    owes_reset_event = profile.needs_timers;
    if (profile.tells_of_reset && !profile.needs_timers) raise(RTE_ETH_EVENT_INTR_RESET);
}

void SimulatedNic::unplug() {
    is_plugged_in = false;
    is_stuck = true;
    if (profile.tells_of_removal) {
        if (settings.port.intr_conf.rmv != 0) raise(RTE_ETH_EVENT_INTR_RMV);
    } else if (bus_callback.first != nullptr) {
        bus_callback.first(address.c_str(), RTE_DEV_EVENT_REMOVE, bus_callback.second);
    }
}

bool SimulatedNic::passes_filters(const Bytes& frame) const {
    if (profile.promiscuity == NicProfile::Promiscuity::has_no_filter || settings.is_promiscuous)
        return true;
    const bool filters_vlans =
        profile.filters_vlans_unasked ||
        (settings.port.rxmode.offloads & RTE_ETH_RX_OFFLOAD_VLAN_FILTER) != 0;
    if (has_tag(frame) && filters_vlans) {
        const unsigned vlan = number_at(frame, 14, 2) & 0xfff;
        if (!settings.vlans.contains(vlan) && (vlan != 0 || profile.has_queue_pairs)) return false;
    }
    const Bytes to = slice(frame, 0, 6);
    if (to == mac || to == broadcast || settings.macs.contains(to) || settings.groups.contains(to))
        return true;
    return (to[0] & 1) != 0 && settings.takes_all_multicast;
}

std::size_t SimulatedNic::queue_for(const Bytes& tagged) const {
    const Bytes frame = has_tag(tagged) ? slice(tagged, 4) : tagged;
    const unsigned type = number_at(frame, 12, 2);
    if (type != type_ipv4 && type != type_ipv6 &&
        (type != type_mpls || !profile.hashes_beneath_labels))
        return 0;
    const Bytes ip = slice(frame, type == type_mpls ? 18 : 14);
    const bool is_ipv6 = ip[0] >> 4 == 6;
    const Bytes ports = slice(ip, is_ipv6 ? 40 : 20, 4);
    if (ip[is_ipv6 ? 6 : 9] == 17) {
        const auto rule = settings.rules.find(
            {type, has_tag(tagged) && profile.rules != NicProfile::Rules::without_tags,
             number_at(ports, 2, 2)});
        if (rule != settings.rules.end()) return rule->second;
    }
    std::uint32_t hash = 0;
    for (const std::uint8_t byte : slice(ip, is_ipv6 ? 8 : 12, is_ipv6 ? 32 : 8) + ports)
        hash = std::rotl((hash ^ byte) * 0x9e3779b1, 13);
    hash = hash * 0x9e3779b1 >> 16;
    if (profile.has_queue_pairs)
        return hash % std::max(settings.receive_queues.size(), settings.send_queues.size());
    return settings.port.rxmode.mq_mode == RTE_ETH_MQ_RX_RSS
               ? settings.rss_table[hash % settings.rss_table.size()]
               : 0;
}

int SimulatedNic::arrive(const Bytes& frame) {
    if (!is_started || !has_link || is_stuck || !passes_filters(frame)) return -1;
    const std::size_t queue = queue_for(frame);
    if (queue < settings.receive_queues.size()) on_chip_.emplace_back(queue, frame);
    fill_queues();
    return static_cast<int>(queue);
}

void SimulatedNic::fill_queues() {
    for (; !on_chip_.empty(); on_chip_.pop_front()) {
        const auto& [number, frame] = on_chip_.front();
        ReceiveQueue& queue = settings.receive_queues[number];
        if (queue.empty.empty() && profile.blocks_when_full && !queue.drops_when_full) return;
        if (queue.empty.empty()) continue;
        queue.filled.push_back(queue.empty.front());
        queue.empty.pop_front();
        std::ranges::copy(frame, rte_pktmbuf_append(queue.filled.back(),
                                                    static_cast<std::uint16_t>(frame.size())));
    }
}

std::uint16_t SimulatedNic::receive_burst(void* its_queue, rte_mbuf** frames, std::uint16_t room) {
    if (its_queue == nullptr) throw std::logic_error("a queue is read that is not running");
    auto& queue = *static_cast<ReceiveQueue*>(its_queue);
    SimulatedNic& nic = *queue.nic;
    std::size_t wanted =
        std::min<std::size_t>({room, nic.profile.longest_burst, queue.filled.size()});
    if (nic.profile.trims_bursts && wanted > 4) wanted -= wanted % 4;
    std::uint16_t count = 0;
    // A frame stays in the ring unless there is a buffer to put in its place.
    for (rte_mbuf* fresh = nullptr;
         count < wanted && (fresh = rte_pktmbuf_alloc(queue.pool)) != nullptr; ++count) {
        queue.empty.push_back(fresh);
        frames[count] = queue.filled.front();
        queue.filled.pop_front();
    }
    nic.fill_queues();
    return count;
}

std::uint16_t SimulatedNic::send_burst(void* its_queue, rte_mbuf** frames, std::uint16_t count) {
    if (its_queue == nullptr) throw std::logic_error("a queue is written that is not running");
    auto& queue = *static_cast<SendQueue*>(its_queue);
    std::uint16_t taken = 0;
    for (; taken < count && queue.waiting.size() < ring_size; ++taken)
        queue.waiting.push_back(frames[taken]);
    queue.nic->send_waiting(queue);
    return taken;
}

void SimulatedNic::send_waiting(SendQueue& queue) {
    for (; !queue.waiting.empty() && !is_stuck &&
           (has_link || !profile.keeps_frames_while_link_is_down);
         queue.waiting.pop_front()) {
        rte_mbuf* frame = queue.waiting.front();
        const auto* first = static_cast<const std::uint8_t*>(frame->buf_addr) + frame->data_off;
        if (has_link) sent.emplace_back(first, first + frame->data_len);
        queue.done.push_back(frame);
    }
    for (;
         !queue.done.empty() && queue.done.size() + queue.waiting.size() > profile.sent_frames_kept;
         queue.done.pop_front())
        rte_pktmbuf_free(queue.done.front());
}

}  // namespace pcycle::test
