// The forwarding pipeline. It takes a burst of frames that came from one neighbour, rewrites them,
// and sorts them into an outbox. Workers, the verifier and the benchmarks all run this same code.
//
// THE WAY OF A BURST
//
//                   +--> fast path --------------------------------+
//     burst of 64 --+                                              +--> outbox
//                   +--> label stage --> route stage (IPv4, IPv6) -+
//
// 1. The fast path (fast_path.cpp) takes frames from the front of the burst for as long as they are
//    of the usual kinds: a plain label swap, or plain IPv4 into or out of an LSP, towards an
//    adjacency that is up. It has no error handling. It leaves the first frame that needs more, and
//    those behind it, to the stages, which would give the same result for every frame.
// 2. The label stage (label_stage.hpp) checks the Ethernet header, and looks the top label up. It
//    swaps, pushes and pops labels. After a pop it looks again, until the frame has a next hop or
//    no label is left.
// 3. The route stage (route_stage.hpp) takes the IP packets, both those that came with no label and
//    those that have lost their last, and looks their destinations up.
//
// Each stage runs over the whole burst before the next one starts, so that the cache misses of many
// packets overlap. Both end in stage.hpp, which writes the labels and the Ethernet header.
//
// CHOOSING A NEXT HOP
//
// A lookup gives an entry, which names a next-hop group (fib/fib.hpp). If the entry has several
// next hops, the packet's flow chooses one first (multipath.hpp). The stage then reads the state
// word of the working adjacency. If that is up, the packet takes it. Otherwise choose_next_hop.hpp
// picks a backup, and that is all there is to a local repair: the pipeline never detects a failure,
// and never changes a table.
//
// A backup writes the label that the merge point expects, and pushes a protection label above it.
// On a p-cycle, the TTL of that label is the number of hops to the merge point. Each router on the
// cycle swaps the label, and the one that receives it with TTL 1 pops it.
//
// TTL
//
// The TTL follows the uniform model of RFC 3443. A hop costs one, whatever it pushes or pops. A pop
// hands the TTL down to the header beneath, but never raises it. Protection labels start at 255 or
// count hops, and leave the TTL beneath them alone, so a whole detour counts as one hop.
//
// WHAT IS NOT FORWARDED
//
// Every frame ends in one list of the outbox (outbox.hpp): to be sent on a port, to be freed with a
// named drop, or to be punted, which passes it to another thread. exceptions.cpp deals with errors,
// local.cpp with packets for the router itself, and stateful.cpp with hitless LSPs, which may hold
// a packet back. The pipeline neither sends nor frees, so it runs without a device.
//
// RULES
//
// The pipeline takes no lock, throws nothing, logs nothing, and allocates only the buffers for
// fragments. `Operation` in fib/next_hop.hpp says how to add a label operation.
// tests/unit/dataplane/forward/random_packets_test.cpp holds the fast path and the stages to one
// plain reference router.
#pragma once

#include <span>

#include "dataplane/common/counters.hpp"
#include "dataplane/fib/adjacencies.hpp"
#include "dataplane/fib/adjacency_states.hpp"
#include "dataplane/fib/forwarding_tables.hpp"
#include "dataplane/forward/outbox.hpp"

struct rte_mempool;

namespace pcycle {

class Hitless;

struct Pipeline {
    const ForwardingTables& tables;
    const Adjacencies& adjacencies;
    const AdjacencyStates& states;
    Counters& counters;
    Outbox& outbox;
    /// Fragments get their buffers from this pool.
    rte_mempool* pool = nullptr;
    /// If this is null, hitless packets get and lose their control word, but are not copied,
    /// numbered or put in order.
    Hitless* hitless = nullptr;
    /// In a dry run the packet is only imagined, so it must not move an LSP to its alternative
    /// path.
    bool is_dry_run = false;

    /// Forwards at most `burst_size` frames. The outbox must be emptied before the next call.
    void receive(AdjacencyId from, std::span<rte_mbuf*> frames) const;

    /// Forwards a packet that the router itself has made. Only the type in its Ethernet header
    /// counts. The outbox must be emptied afterwards, as after a burst.
    void originate(rte_mbuf* frame) const;

    /// Forwards a frame whose MAC address has been checked already, because another worker has
    /// handed it off or a hitless LSP has held it back.
    void resume(AdjacencyId from, rte_mbuf* frame) const;
    /// Forwards frames from a retransmit buffer, without storing further copies of them.
    void resend(std::span<rte_mbuf*> frames) const;
    /// Returns the `NextHop::path_id` by which a packet of a hitless LSP would leave now, or
    /// `no_path`. The bytes start at its label.
    std::uint32_t path_id_of(ByteView labelled) const;

    static constexpr std::uint32_t no_path = 0;
};

}  // namespace pcycle
