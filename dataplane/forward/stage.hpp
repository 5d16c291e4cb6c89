// The label stage and the route stage both end here: they choose a next hop, and write its labels
// and its Ethernet header.
//
// A stage is a local variable whose address is never taken, so its members stay in registers.
// Those of anything else are loaded again after each store into a frame, which may alias them.
#pragma once

#include "dataplane/forward/burst.hpp"
#include "dataplane/forward/choose_next_hop.hpp"
#include "dataplane/forward/flow_hash.hpp"

namespace pcycle {

class Stage {
public:
    [[gnu::always_inline]] explicit Stage(Burst& burst)
        : burst_(burst),
          tables_(burst.pipeline.tables),
          groups_(tables_.groups),
          states_(burst.pipeline.states),
          adjacencies_(burst.pipeline.adjacencies.headers.data()),
          outbox_(burst.pipeline.outbox) {}

protected:
    /// Chooses the next hop for a group whose working adjacency is not up. It returns null if it
    /// has dropped the packet. `label_size` is that of the incoming label in front of `payload`, or
    /// 0.
    [[gnu::always_inline]] const NextHop* repair(Packet payload, StackEntry top,
                                                 const NextHopGroup& group,
                                                 std::uint32_t label_size) const {
        const auto pick = [top, beneath = payload.bytes()](std::uint32_t range) {
            return FlowHash(top.label(), beneath, top.is_bottom()).below(range);
        };
        const NextHop* next_hop =
            choose_repair(group.working, backups_for(group, states_, top, payload.bytes()), states_,
                          pick, outbox_.last_split);
        if (next_hop == nullptr) [[unlikely]] {
            burst_.refuse_dead_port(payload, group, label_size != 0);
            return nullptr;
        }
        if (payload.size() <= next_hop->largest_payload) [[likely]] {
            if (next_hop != &group.working) [[likely]]
                burst_.repaired.push(group.working.port);
            return next_hop;
        }
        // A rerouted backup may be narrower than the planned ones, and suspicion drops nothing.
        if (states_[group.working.adjacency].without_suspicion().is_up()) return &group.working;
        burst_.too_big({payload.frame, payload.header - label_size}, label_size != 0,
                       next_hop->largest_payload + label_size);
        return nullptr;
    }

    /// Sends an IP packet, with the next hop's labels if it has any. If `is_routed` is false, the
    /// packet's label was popped, and nothing has checked its addresses yet.
    template <typename Header>
    [[gnu::always_inline]] void send_ip(Packet packet, const Header& header, StackEntry top,
                                        Entry entry, const NextHopGroup& group,
                                        const NextHop& next_hop, bool is_routed) const {
        if (next_hop.inner != NextHop::pops || next_hop.outer_count != 0)
            return send_labelled(packet, top, entry, next_hop);

        const Adjacency& adjacency = adjacencies_[index(next_hop.adjacency)];
        std::uint8_t* start = packet.header - sizeof(EthernetHeader);
        if (adjacency.has_one_neighbour) {
            store(start, adjacency.macs);
        } else if ((!is_routed && burst_.drops_martian(packet, header.has_routable_source())) ||
                   !address_to_host(burst_, packet, next_hop.port, Header::family,
                                    header.destination.data(), group.gateway)) {
            return;
        }
        header_at<EthernetHeader>(start).type = ether_type_of(Header::family);
        set_extent(packet.frame, start, packet.size() + sizeof(EthernetHeader));
        send(next_hop.port, packet.frame);
    }

    /// Writes the next hop's labels in front of the payload, with the TTL and traffic class of
    /// `top`, unless a label has its own. The innermost is the bottom of the stack if `top` was.
    [[gnu::always_inline]] void send_labelled(Packet payload, StackEntry top, Entry entry,
                                              const NextHop& next_hop) const {
        // With constants, the compiler writes the usual stacks without a loop.
        const bool has_inner = next_hop.inner != NextHop::pops;
        if (has_inner && next_hop.outer_count == 0)
            return send_stack(payload, top, entry, next_hop, true, 0);
        if (has_inner && next_hop.outer_count == 1)
            return send_stack(payload, top, entry, next_hop, true, 1);
        send_stack(payload, top, entry, next_hop, has_inner, next_hop.outer_count);
    }

    /// This is one vector store, which runs two bytes into the label that is yet to be written.
    [[gnu::always_inline]] void write_ethernet_before_label(std::uint8_t* start,
                                                            AdjacencyId adjacency) const {
        store(start, adjacencies_[index(adjacency)]);
    }

    [[gnu::always_inline]] void send(PortId port, rte_mbuf* frame) const {
        outbox_.send(port, frame);
    }

    Burst& burst_;
    const ForwardingTables& tables_;
    const NextHopGroup* const groups_;
    const AdjacencyStates& states_;

private:
    [[gnu::always_inline]] void send_stack(Packet payload, StackEntry top, Entry entry,
                                           NextHop next_hop, bool has_inner,
                                           std::size_t outer_count) const {
        const std::size_t labels = outer_count + (has_inner ? 1 : 0);
        const std::size_t headers = sizeof(EthernetHeader) + StackEntry::size * labels;
        const auto room = static_cast<std::size_t>(payload.header - buffer_of(payload.frame));
        if (room < headers) [[unlikely]]
            return burst_.drop(payload.frame, Drop::no_headroom);

        std::uint8_t* start = payload.header - headers;
        set_extent(payload.frame, start, payload.size() + headers);
        if (labels == 0) {
            std::memcpy(start, &adjacencies_[index(next_hop.adjacency)], sizeof(EthernetHeader));
        } else {
            write_ethernet_before_label(start, next_hop.adjacency);
        }

        std::uint8_t* label = payload.header;
        if (has_inner) top.with_label(entry.label(next_hop.inner)).write(label -= StackEntry::size);
        for (std::size_t i = 0; i < outer_count; ++i)
            next_hop.outer[i].entry_for(top).write(label -= StackEntry::size);
        send(next_hop.port, payload.frame);
    }

    /// Writes the MAC addresses for a host or gateway on a LAN. It returns false if the packet has
    /// to wait for the host's MAC address.
    [[gnu::noinline]] static bool address_to_host(const Burst& burst, PacketCursor packet,
                                                  PortId port, Family family,
                                                  const std::uint8_t* destination,
                                                  const IpAddress* gateway) {
        const Adjacencies& adjacencies = burst.pipeline.adjacencies;
        const Host host{port,
                        gateway == nullptr ? IpAddress::from_bytes(family, destination) : *gateway};
        const auto known = adjacencies.hosts.find(host);
        if (known == adjacencies.hosts.end()) {
            burst.resolve(packet, host);
            return false;
        }
        store(packet.header - sizeof(EthernetHeader),
              MacPair{known->second, adjacencies[port].own()});
        return true;
    }

    const Adjacency* const adjacencies_;
    Outbox& outbox_;
};

}  // namespace pcycle
