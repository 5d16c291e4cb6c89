// Fragments IPv4 packets, also beneath a label stack (RFC 3032 section 3.4). Workers call it.
#pragma once

#include <span>

#include "dataplane/forward/outbox.hpp"

struct rte_mempool;

namespace pcycle {

/// Cuts the packet at `ip_offset` of the frame into packets of at most `largest` bytes. Each new
/// frame starts with a copy of what came before the packet, so it can be forwarded from the start.
/// It returns them in `pieces`, or returns none if the buffers ran out. The frame stays the
/// caller's.
std::span<rte_mbuf*> fragment_ipv4(rte_mbuf* frame, std::size_t ip_offset, std::size_t largest,
                                   rte_mempool* pool, std::span<rte_mbuf*, max_fragments> pieces);

}  // namespace pcycle
