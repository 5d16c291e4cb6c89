// The two schemes that send each need's traffic by its shortest detour.
#include "tools/planner/schemes/schemes.hpp"

namespace pcycle {
namespace {

template <typename MakeWays>
Protection protect_each(const Problem& problem, MakeWays make_ways) {
    const std::size_t most_hops = problem.options.longest_detour();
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
    return protect_each(problem,
                        [](const Need& need) { return std::vector<Way>{{need.shortest}}; });
}

Protection protect_by_frr_cycles(const Problem& problem) {
    CycleSet set;
    Protection protection = protect_each(problem, [&](const Need& need) {
        const CycleId id = set.add(close_cycle(need, need.shortest));
        return ways_on(problem, need, set.cycles()[id], id);
    });
    protection.cycles = set.cycles();
    return protection;
}

}  // namespace pcycle
