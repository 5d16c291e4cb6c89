#include "dataplane/trace/dry_run.hpp"

#include <algorithm>
#include "dataplane/common/frame.hpp"

namespace pcycle {

DryRun dry_run(const ForwardingTables& tables, const Adjacencies& adjacencies,
               const AdjacencyStates& states, rte_mempool* pool, std::optional<AdjacencyId> from,
               ByteView frame) {
    Counters counters;
    const auto outbox = std::make_unique<Outbox>(adjacencies.port_count);
    const Pipeline pipeline{tables, adjacencies, states, counters, *outbox, pool, nullptr, true};
    HeapFrame loose(frame);
    rte_mbuf* buffer = loose.get();
    if (from) {
        pipeline.receive(*from, {&buffer, 1});
    } else {
        pipeline.originate(buffer);
    }

    DryRun result{outbox->disposition(),
                  {},
                  {},
                  std::max<unsigned>({1, outbox->last_split.choices, outbox->last_member.choices})};
    if (result.disposition.kind == Disposition::Kind::sent) {
        append(result.frame,
               contents_of(outbox->to_port[index(result.disposition.port)].items()[0]));
        result.adjacency = adjacencies.find(result.disposition.port,
                                            header_at<MacPair>(result.frame.data()).destination);
    }
    const auto free_fragment = [&](rte_mbuf* each) {
        if (each != buffer) rte_pktmbuf_free(each);
    };
    for (std::size_t i = 0; i < adjacencies.port_count; ++i) {
        if (counters.ports[i].repaired.get() != 0) result.repaired = port_at(i);
        std::ranges::for_each(outbox->to_port[i].items(), free_fragment);
    }
    std::ranges::for_each(outbox->spent.items(), free_fragment);
    std::ranges::for_each(outbox->punts.items(), free_fragment, &Punt::frame);
    return result;
}

}  // namespace pcycle
