#include "tools/planner/optimal/cycle_pool.hpp"

namespace pcycle {

CyclePool::CyclePool(const Problem& problem, const SpareLimits& limits, const Budget& budget)
    : problem_(problem),
      limits_(limits),
      budget_(budget),
      starting_at_(problem.graph.routers()),
      offers_(problem.requests.size()) {
    for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
        if (problem.requests[id].can_be_met())
            starting_at_[problem.requests[id].point_of_local_repair].push_back(id);
    }
}

CycleId CyclePool::open(const Cycle& wanted) {
    const CycleId id = cycles_.add(wanted);
    if (!open_.insert(id).second) return id;
    const Cycle& forward = cycle(id);
    const Cycle backward = reversed(forward);
    labels_ += 2 * forward.size();
    laps_.resize(cycles_.cycles().size());
    served_.resize(cycles_.cycles().size());
    for (const Cycle* lap : {&forward, &forward, &backward, &backward})
        laps_[id].insert(laps_[id].end(), lap->begin(), lap->end());

    const std::vector<bool> is_on = routers_on(problem_.graph, forward);
    for (const Arc arc : forward) {
        for (const DetourRequestId served : starting_at_[problem_.graph.tail(arc)]) {
            const DetourRequest& request = problem_.requests[served];
            if (!is_on[request.merge_point]) continue;
            const std::size_t before = offers_[served].size();
            for (const DetourPath& way : paths_on(problem_, request, forward, id)) {
                if (problem_.added_delay(request, way.path) <=
                    limits_.max_delay[served] + Problem::delay_rounding)
                    offers_[served].push_back(
                        {*way.entry, static_cast<std::uint32_t>(way.path.size())});
            }
            if (offers_[served].size() != before) served_[id].push_back(served);
            budget_.spend(10 * forward.size());
        }
    }
    return id;
}

void CyclePool::close(CycleId id) {
    open_.erase(id);
    labels_ -= 2 * cycle(id).size();
    for (const DetourRequestId request : served_[id]) {
        budget_.spend(offers_[request].size());
        std::erase_if(offers_[request],
                      [&](const Offer& offer) { return offer.entry.cycle == id; });
    }
    served_[id] = std::vector<DetourRequestId>();
    laps_[id] = Path();
}

std::span<const Arc> CyclePool::path_of(const Offer& offer) const {
    const std::span<const Arc> laps = laps_[offer.entry.cycle];
    const std::size_t position = offer.entry.position;
    return laps.subspan(offer.entry.forward ? position : laps.size() / 4 * 3 - position,
                        offer.hops);
}

std::span<const Arc> CyclePool::rest_of(const Offer& offer) const {
    const auto lap = static_cast<std::uint32_t>(cycle(offer.entry.cycle).size());
    return path_of({offer.entry, lap}).subspan(offer.hops);
}

std::optional<CycleEntry> CyclePool::find(DetourRequestId request,
                                          std::span<const Arc> path) const {
    for (const Offer& offer : offers_[request]) {
        if (std::ranges::equal(path_of(offer), path)) return offer.entry;
    }
    return std::nullopt;
}

}  // namespace pcycle
