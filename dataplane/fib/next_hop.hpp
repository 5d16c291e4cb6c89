// Next hops and next-hop groups, which tell a worker what to do with a packet. The control thread
// makes them, and after that they are only read. fib.hpp explains how they fit together.
#pragma once

#include <array>
#include <bit>
#include <span>

#include "config/values/address.hpp"
#include "dataplane/fib/entry.hpp"
#include "dataplane/wire/mpls.hpp"

namespace pcycle {

struct LspState;

/// This is a label to push, built ahead for each traffic class that a packet can have. A label that
/// changes the class therefore costs a packet no more than one that copies it.
struct OuterLabel {
    /// Returns what to write for a packet whose own label is, or would be, `top`.
    [[gnu::always_inline]] StackEntry entry_for(StackEntry top) const {
        return {by_class[top.traffic_class()].word | (top.word & copied_bits)};
    }

    std::array<StackEntry, traffic_classes> by_class{};
    /// These bits come from the packet: the TTL unless the label has its own, and the bottom bit if
    /// no other label is written beneath this one.
    std::uint32_t copied_bits = 0;
};

/// A next hop is one way out of the router: an adjacency, and the labels to write.
struct NextHop {
    static constexpr std::uint8_t pops = UINT8_MAX;

    /// Returns a number, never 0, that tells next hops with different adjacencies or labels apart.
    std::uint32_t path_id() const {
        std::uint32_t sum = 0;
        for (const OuterLabel& label : std::span(outer, outer_count))
            sum = (std::rotl(sum, 15) ^ label.by_class[0].word) * 0x9e3779b1;
        return (sum & ~adjacency_bits) | 0x80000000 | static_cast<std::uint32_t>(index(adjacency));
    }
    static AdjacencyId adjacency_in(std::uint32_t path_id) {
        return AdjacencyId::at(path_id & adjacency_bits);
    }

    AdjacencyId adjacency{};
    /// This is the adjacency's port, which the pipeline would otherwise have to look up.
    PortId port{};
    /// This says which of the entry's labels is written innermost: Entry::working_label or
    /// Entry::merge_label. With `pops`, no label replaces the incoming one.
    std::uint8_t inner = pops;
    std::uint8_t outer_count = 0;
    /// Among backups, this one takes the part of the flows that its weight is of their sum.
    std::uint16_t weight = 0;
    /// The next hop can carry at most this many bytes beneath its labels.
    std::uint16_t largest_payload = 0;
    /// These labels are pushed on top of the innermost one, in this order. A protection label has
    /// its TTL here. The others have 0, and take the packet's TTL.
    const OuterLabel* outer = nullptr;

private:
    static constexpr std::uint32_t adjacency_bits = 0x3ff;
};

/// This is the label operation or the kind of route that an entry has. To add one, give it a value
/// here, choose it in control/rib/entry_list.cpp, and carry it out in forward/exceptions.cpp: in
/// Burst::switch_unusual_label for a label, or in Burst::handle_unforwarded for a route. The fast
/// path and the stages leave every operation that they do not know to those two.
enum class Operation : std::uint8_t {
    no_entry,
    /// The packet leaves by the working next hop or by a backup. The next hop's labels make this a
    /// swap, a push, a penultimate-hop pop, or plain IP forwarding.
    forward,
    /// This is `forward` for a cycle's label. One that arrives with TTL 1 has reached its merge
    /// point, and is popped.
    forward_on_cycle,
    /// This is `forward` for an LSP that workers keep state for. See forward/stateful.hpp.
    forward_stateful,
    /// The label is popped, and the packet is forwarded by the label or IP header beneath.
    pop_and_lookup,
    /// The packet's flow chooses one of the group's members, each of which is a `forward` entry.
    multipath,
    /// This route gives each packet of a hitless LSP a sequence number.
    hitless_ingress,
    /// This label puts the packets of a hitless LSP in order, and drops duplicates.
    hitless_egress,
    /// The packet is for the router itself.
    local,
    /// The route is a link-local network of the working port, which only the router's own packets
    /// may go to.
    link_local,
    /// No router forwards to this address.
    martian,
    /// The packet is dropped, and its sender is not told.
    blackhole,
    /// The packet is dropped, and its sender gets an ICMP Destination Unreachable.
    unreachable,
    /// The entry's port or neighbour is no longer in the router file, so the packet is dropped.
    inactive,
};

struct GroupMember {
    Entry entry{};
    /// The member takes the part of the flows that its weight is of their sum.
    std::uint32_t weight = 1;

    auto operator<=>(const GroupMember&) const = default;
};

/// A next-hop group is all that entries have in common. It has one working next hop with its
/// backups, or else it has members, each of which has a group of that first kind.
struct alignas(64) NextHopGroup {
    Operation operation = Operation::no_entry;
    std::uint8_t backup_count = 0;
    std::uint8_t member_count = 0;
    /// A hitless LSP stores a copy of each packet, to send it again after a failure.
    bool stores_copy : 1 = false;
    /// This is the end of a backward path, so the control thread is told when traffic comes.
    bool reports_return : 1 = false;
    /// The backups are not known to work further on, so a mere suspicion moves nothing to them.
    bool stays_if_suspect : 1 = false;
    /// The backup is a cycle label's standby path, which only packets with few labels may take.
    bool has_standby : 1 = false;
    /// The backups are in use and share one port. The next hop after them is a way round that port.
    bool has_fallback : 1 = false;
    /// This is the route to the network of a link between routers, which the neighbour's echoes
    /// take.
    bool is_link_network : 1 = false;
    /// The working next hop and every planned backup can carry this many bytes beneath their
    /// labels.
    std::uint16_t largest_payload = 0;
    /// If the working next hop only swaps the label, this is `largest_payload` plus the label.
    /// Otherwise it is 0, so one comparison tells the fast path whether it may take a packet.
    std::uint16_t largest_swapped = 0;
    NextHop working{};
    const NextHop* backups = nullptr;
    const GroupMember* members = nullptr;
    /// This is null unless packets go to a gateway on a LAN.
    const IpAddress* gateway = nullptr;
    /// This is null unless the operation is stateful or an end of a hitless LSP.
    LspState* lsp = nullptr;

    std::span<const NextHop> backup_list() const { return {backups, backup_count}; }
    std::span<const GroupMember> member_list() const { return {members, member_count}; }
};
static_assert(sizeof(NextHopGroup) == 64);

}  // namespace pcycle
