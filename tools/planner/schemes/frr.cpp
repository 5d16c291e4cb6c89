// The two schemes that send each need's traffic by its shortest detour.
#include "tools/planner/schemes/schemes.hpp"

namespace pcycle {
namespace {

/// A bypass label counts down from 255 and caps the TTL beneath it when it is popped. This leaves
/// half of the range to the rest of the LSP.
constexpr std::size_t longest_bypass = 128;

template <typename MakeWays>
Protection protect_each(const Problem& problem, std::size_t most_hops, MakeWays make_ways) {
    Protection protection(problem);
    for (NeedId id = 0; id < problem.needs.size(); ++id) {
        const Need& need = problem.needs[id];
        if (need.shortest.size() > most_hops) {
            protection.detours[id].obstacle = too_long(need.shortest.size(), most_hops);
        } else if (need.can_be_met()) {
            protection.detours[id].ways = make_ways(need);
        }
    }
    return protection;
}

}  // namespace

Protection protect_by_frr(const Problem& problem) {
    return protect_each(problem, longest_bypass,
                        [](const Need& need) { return std::vector<Way>{{need.shortest}}; });
}

Protection protect_by_frr_cycles(const Problem& problem) {
    CycleSet set;
    Protection protection = protect_each(problem, limits::detour_hops, [&](const Need& need) {
        const CycleId id = set.add(close_cycle(need, need.shortest));
        return ways_on(problem, need, set.cycles()[id], id);
    });
    protection.cycles = set.cycles();
    return protection;
}

}  // namespace pcycle
