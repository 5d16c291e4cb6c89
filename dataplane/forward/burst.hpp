// A burst holds what the pipeline's stages share while one worker forwards the frames from one
// adjacency.
#pragma once

#include "dataplane/common/frame.hpp"
#include "dataplane/forward/pipeline.hpp"
#include "dataplane/wire/ip.hpp"

namespace pcycle {

/// This is a frame that has been read up to `header`. It has only two words, so it is passed in
/// registers.
struct PacketCursor {
    ByteView bytes() const { return {header, data_of(frame) + frame->data_len}; }
    std::size_t size() const { return bytes().size(); }
    std::uint16_t offset() const { return static_cast<std::uint16_t>(header - data_of(frame)); }

    rte_mbuf* frame;
    std::uint8_t* header;
};

/// This is a PacketCursor that also knows the frame's end. It is only for inlined code: any other
/// call would put it on the stack, and loading it back from there stalls the processor.
struct Packet {
    [[gnu::always_inline]] static Packet at(PacketCursor place) {
        return {place.frame, place.header, data_of(place.frame) + place.frame->data_len};
    }

    [[gnu::always_inline]] operator PacketCursor() const { return {frame, header}; }
    [[gnu::always_inline]] std::size_t size() const {
        return static_cast<std::size_t>(end - header);
    }
    [[gnu::always_inline]] ByteView bytes() const { return {header, end}; }
    [[gnu::always_inline]] Packet after(std::size_t skipped) const {
        return {frame, header + skipped, end};
    }

    rte_mbuf* frame;
    std::uint8_t* header;
    std::uint8_t* end;
};

inline constexpr std::uint8_t no_ttl_limit = 255;

/// This is an IP packet on its way to the route stage.
struct Unrouted {
    Packet packet;
    /// The packet's TTL is lowered to this, which is the TTL of the labels that were above it.
    std::uint8_t ttl_limit;
};

enum class Origin : std::uint8_t { lan, router_link, self, retransmit_buffer };

class Burst {
public:
    Burst(const Pipeline& its_pipeline, PortId its_port, AdjacencyId its_adjacency,
          Origin its_origin, bool of_fragments = false)
        : pipeline(its_pipeline),
          port(its_port),
          adjacency(its_adjacency),
          origin(its_origin),
          is_fragment(of_fragments) {}

    /// Takes one frame through all the stages, whoever it is addressed to.
    void forward(rte_mbuf* frame);

    /// Leaves what was beneath the last label to the route stage, or drops the frame.
    [[gnu::always_inline]] void route_payload(Packet packet, std::uint8_t ttl_limit) {
        if (starts_ip(packet, 4)) [[likely]]
            return ipv4.push({packet, ttl_limit});
        if (starts_ip(packet, 6)) return ipv6.push({packet, ttl_limit});
        refuse_payload(packet);
    }

    [[gnu::always_inline]] static bool starts_ip(Packet packet, int version) {
        return packet.size() != 0 && packet.header[0] >> 4 == version;
    }

    /// Returns the IP header if the packet is whole. Otherwise it drops the frame, and returns
    /// null.
    template <typename Header>
    [[gnu::always_inline]] Header* checked_header(Packet packet) const {
        Drop fault = Drop::truncated;
        if (packet.size() >= sizeof(Header)) [[likely]] {
            auto& header = header_at<Header>(packet.header);
            if (!header.is_well_formed()) [[unlikely]] {
                fault = Drop::bad_ip_header;
            } else if (header.packet_size() <= packet.size()) [[likely]] {
                return &header;
            }
        }
        drop(packet.frame, fault);
        return nullptr;
    }

    // These functions, in exceptions.cpp, handle packets that are not simply forwarded. Without
    // noinline, the stages' flatten attribute copies them into every place that calls them, and GCC
    // 14 then takes minutes over the stages.

    [[gnu::cold, gnu::noinline]] void drop(rte_mbuf* frame, Drop reason) const;
    [[gnu::cold, gnu::noinline]] void punt(PacketCursor packet, Punt::Reason reason) const;
    [[gnu::cold, gnu::noinline]] void resolve(PacketCursor packet, const Host& host) const;
    /// Drops a packet whose sender should hear of it.
    [[gnu::cold, gnu::noinline]] void report(PacketCursor packet, Drop drop_reason,
                                             Punt::Reason reason, bool labelled = false,
                                             std::uint32_t room = 0) const;
    /// Handles a frame to the port that is neither MPLS nor IP.
    [[gnu::cold, gnu::noinline]] void receive_other_type(PacketCursor packet);
    /// Handles every label that is not simply forwarded or popped. `top` has the TTL that counts.
    [[gnu::noinline]] void switch_unusual_label(PacketCursor label, StackEntry top, Entry entry);
    [[gnu::cold, gnu::noinline]] void refuse_label(PacketCursor packet, Operation operation) const;
    /// Switches a packet whose next label, `alert`, is the Router Alert label.
    [[gnu::cold, gnu::noinline]] void switch_under_router_alert(PacketCursor packet,
                                                                StackEntry alert);
    /// Drops a payload that is neither IPv4 nor IPv6 beneath the last label.
    [[gnu::cold, gnu::noinline]] void refuse_payload(PacketCursor packet) const;
    /// Punts the packet if it is an LSP ping, which only a router may send (RFC 8029 section 4.4).
    [[gnu::cold, gnu::noinline]] bool take_lsp_ping_request(PacketCursor packet,
                                                            bool labelled) const;
    /// Handles an IP packet whose route is missing, or leads to the router itself or to a drop.
    [[gnu::cold, gnu::noinline]] void handle_unforwarded(PacketCursor packet,
                                                         const NextHopGroup& group) const;
    /// Drops a packet whose working adjacency and backups are all dead.
    [[gnu::cold, gnu::noinline]] void refuse_dead_port(PacketCursor payload,
                                                       const NextHopGroup& group,
                                                       bool labelled) const;
    /// Checks a packet that is routed to the port that it came by, and returns whether it has
    /// dropped or punted it.
    [[gnu::cold, gnu::noinline]] bool refuses_to_send_back(PacketCursor packet) const;
    /// Checks the addresses of a packet whose last label is popped straight onto a LAN, and returns
    /// whether it has dropped or punted it.
    [[gnu::noinline]] bool drops_martian(PacketCursor packet, bool has_routable_source) const;
    /// Drops a packet whose source address no router forwards.
    [[gnu::cold, gnu::noinline]] void refuse_source(PacketCursor packet) const;
    /// Fragments the packet, or reports it to its sender (RFC 3032 section 3). `room` is the most
    /// bytes that may follow from the packet's header on.
    [[gnu::cold, gnu::noinline]] void too_big(PacketCursor packet, bool labelled,
                                              std::uint32_t room) const;

    // These functions, in local.cpp, handle the packets for the router itself.

    /// Punts the packet if it is a BFD echo of this link, ours or the neighbour's. Its header has
    /// been checked.
    [[gnu::noinline]] bool take_bfd_echo(PacketCursor packet) const;
    /// Punts a packet to one of the router's own addresses.
    [[gnu::cold, gnu::noinline]] void deliver(PacketCursor packet, const IpPacket& ip) const;
    /// Handles a frame that is not addressed to the port's MAC address.
    [[gnu::cold, gnu::noinline]] void receive_from_group(PacketCursor packet) const;

    const Pipeline& pipeline;
    const PortId port;
    const AdjacencyId adjacency;
    const Origin origin;
    /// Fragments are not cut again, which bounds what one frame can become.
    const bool is_fragment;
    /// These packets wait for the route stage, in the order that they came. They leave after the
    /// frames that the label stage sends on.
    BoundedList<Unrouted, burst_size> ipv4;
    BoundedList<Unrouted, burst_size> ipv6;
    /// This lists the working port of each packet that took a backup, for the counters.
    BoundedList<PortId, burst_size> repaired;

private:
    bool is_under_router_alert_ = false;
};

}  // namespace pcycle
