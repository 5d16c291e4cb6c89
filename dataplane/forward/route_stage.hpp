// The route stage forwards IP packets, which came with no label or have lost their last. Each
// worker runs it on its own frames.
#pragma once

#include <algorithm>

#include "dataplane/forward/multipath.hpp"
#include "dataplane/forward/stage.hpp"
#include "dataplane/forward/stateful.hpp"

namespace pcycle {

template <typename Header>
class RouteStage : Stage {
public:
    [[gnu::always_inline]] explicit RouteStage(Burst& burst)
        : Stage(burst), routes_(tables_.routes(Header::family)) {}

    [[gnu::always_inline]] void run(std::span<const Unrouted> packets) const {
        if (routes_.is_large()) prefetch(packets);
        std::size_t looked_up = 0;
        for (const Unrouted& each : packets) {
            Packet packet = each.packet;
            Header* header = intact_header(packet);
            if (header == nullptr) [[unlikely]]
                continue;
            ++looked_up;
            route(packet, *header, std::min(header->ttl, each.ttl_limit));
        }
        burst_.pipeline.counters.routed.add(looked_up);
    }

private:
    /// In a large table each lookup misses the cache, so the loads of the whole burst are
    /// overlapped.
    [[gnu::always_inline]] void prefetch(std::span<const Unrouted> packets) const {
        for (const Unrouted& each : packets) {
            if (const auto* header = header_in<Header>(each.packet.bytes()))
                routes_.prefetch(header->destination.data());
        }
    }

    /// Checks the IP header, and cuts off Ethernet's padding. It returns null if it has dropped the
    /// frame.
    [[gnu::always_inline]] Header* intact_header(Packet& packet) const {
        auto* header = burst_.template checked_header<Header>(packet);
        if (header == nullptr) [[unlikely]]
            return nullptr;
        if (!header->is_intact()) [[unlikely]] {
            burst_.drop(packet.frame, Drop::bad_ip_header);
            return nullptr;
        }
        if (packet.size() != header->packet_size()) {
            packet.end = packet.header + header->packet_size();
            set_extent(packet.frame, data_of(packet.frame),
                       PacketCursor(packet).offset() + packet.size());
        }
        return header;
    }

    [[gnu::always_inline]] void route(Packet packet, Header& header, std::uint8_t ttl) const {
        Entry entry = routes_.find(header.destination.data());
        if (groups_[entry.group()].operation == Operation::multipath) [[unlikely]]
            entry = choose_member(burst_.pipeline, groups_[entry.group()],
                                  StackEntry::of({}, ttl, true), packet.bytes());
        const NextHopGroup& group = groups_[entry.group()];
        if (group.operation != Operation::forward) [[unlikely]] {
            if (group.operation != Operation::hitless_ingress)
                return burst_.handle_unforwarded(packet, group);
            if (!admit(packet, header, ttl, group)) return;
            if (belongs_to_another_worker(burst_, group)) {
                header.lower_ttl(ttl);
                return hand_off_unlabelled(burst_, packet, Header::family, group);
            }
            header.lower_ttl(ttl - 1);
            return enter_hitless(burst_, packet, header.precedence(), entry);
        }
        if (!admit(packet, header, ttl, group)) [[unlikely]]
            return;
        if (group.working.port == burst_.port && burst_.refuses_to_send_back(packet)) [[unlikely]]
            return;

        const StackEntry top = StackEntry::of({}, ttl - 1, true, header.precedence());
        const NextHop* next_hop = states_[group.working.adjacency].is_up()
                                      ? &group.working
                                      : repair(packet, top, group, 0);
        if (next_hop == nullptr) [[unlikely]]
            return;
        header.lower_ttl(top.ttl());
        send_ip(packet, header, top, entry, group, *next_hop, true);
    }

    /// Returns whether the packet may be forwarded. Otherwise it has been dropped.
    [[gnu::always_inline]] bool admit(Packet packet, const Header& header, std::uint8_t ttl,
                                      const NextHopGroup& group) const {
        if (!header.has_routable_source()) [[unlikely]] {
            burst_.refuse_source(packet);
        } else if (ttl <= 1) [[unlikely]] {
            burst_.report(packet, Drop::ttl_expired, Punt::Reason::ttl_expired);
        } else if (packet.size() > group.largest_payload) [[unlikely]] {
            burst_.too_big(packet, false, group.largest_payload);
        } else {
            return true;
        }
        return false;
    }

    const PrefixTable& routes_;
};

}  // namespace pcycle
