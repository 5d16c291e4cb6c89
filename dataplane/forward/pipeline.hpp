// The forwarding code: a burst of frames in, the same frames rewritten and sorted into an outbox.
// Workers, the verifier and the benchmarks all call it. It allocates nothing, but for fragments.
#pragma once

#include <span>

#include "dataplane/forward/counters.hpp"
#include "dataplane/forward/outbox.hpp"
#include "dataplane/tables/adjacencies.hpp"
#include "dataplane/tables/forwarding_tables.hpp"
#include "dataplane/tables/port_states.hpp"

struct rte_mempool;

namespace pcycle {

struct Pipeline {
    const ForwardingTables& tables;
    const Adjacencies& adjacencies;
    const PortStates& states;
    Counters& counters;
    Outbox& outbox;
    /// Buffers for fragments.
    rte_mempool* pool = nullptr;

    /// For at most `burst_size` frames; the outbox must be emptied before the next call.
    void receive(PortId port, std::span<rte_mbuf*> frames) const;

    /// For a packet that the router made, behind an Ethernet header of which only the type counts.
    /// It takes the place of one burst.
    void originate(rte_mbuf* frame) const;
};

}  // namespace pcycle
