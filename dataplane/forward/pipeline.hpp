// The forwarding code: a burst of frames in, the same frames rewritten and sorted into an outbox.
// Workers, the verifier and the benchmarks all call it. It allocates nothing, but for fragments.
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
    /// Buffers for fragments.
    rte_mempool* pool = nullptr;
    /// Without it, hitless packets are framed and unframed, but not kept, counted or ordered.
    Hitless* hitless = nullptr;
    /// The packet is only imagined, and must not turn an LSP.
    bool is_dry_run = false;

    /// For at most `burst_size` frames; the outbox must be emptied before the next call.
    void receive(AdjacencyId from, std::span<rte_mbuf*> frames) const;

    /// For a packet that the router made, behind an Ethernet header of which only the type counts.
    /// It takes the place of one burst.
    void originate(rte_mbuf* frame) const;

    /// For a frame whose address has been checked already: one handed over by another worker, or
    /// one that a hitless LSP held back.
    void resume(AdjacencyId from, rte_mbuf* frame) const;
    /// For copies of labelled frames that were kept, and are not kept again.
    void resend(std::span<rte_mbuf*> frames) const;
    /// Tells apart the ways that a packet of a hitless LSP, from its label on, can take now.
    /// `no_path` if it has none.
    std::uint32_t path_id_of(ByteView labelled) const;

    static constexpr std::uint32_t no_path = 0;
};

}  // namespace pcycle
