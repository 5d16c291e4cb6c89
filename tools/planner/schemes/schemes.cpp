#include "tools/planner/schemes/schemes.hpp"

#include "tools/planner/capacity.hpp"
#include "tools/planner/optimal/optimal.hpp"

namespace pcycle {
namespace {

/// The optimiser plans for plain IP that stays on its cycles. Leaving them early is usually the
/// shorter way, but may be over a link that has no room.
void keep_plain_ip_on_cycles_if_needed(const Problem& problem, Protection& protection) {
    const Capacity leaving = measure_capacity(problem, protection);
    if (leaving.overloaded.empty()) return;
    Protection staying = protection;
    for (Detour& detour : staying.detours) {
        for (DetourPath& way : detour.paths) way.may_leave_early = false;
    }
    if (measure_capacity(problem, staying).oversubscription >= leaving.oversubscription) return;
    protection = std::move(staying);
    protection.notes.emplace_back(
        "plain IP stays on its cycles as far as the merge point, since leaving them early would "
        "overload links");
}

Protection protect_optimally(const Problem& problem) {
    Protection protection = problem.options.objective != Objective::oversubscription
                                ? minimise_spare(problem)
                                : minimise_oversubscription(problem);
    if (protection.bound && !problem.options.plain_bypasses &&
        !std::ranges::all_of(problem.routing.lsps, &Demand::labelled)) {
        protection.bound->lower = 0;
        protection.notes.emplace_back(
            "plain IP may leave its cycles early, which the optimiser does not model: the figures "
            "are real, but no lower bound is known");
        if (problem.options.objective == Objective::balanced)
            keep_plain_ip_on_cycles_if_needed(problem, protection);
    }
    if (protection.bound && std::ranges::any_of(problem.routing.own, [](const OwnLsp& lsp) {
            return has_alternative(lsp.recovery);
        })) {
        protection.bound->lower = 0;
        protection.notes.emplace_back(
            "alternative paths are the shortest, not optimised: no lower bound is known");
    }
    return protection;
}

Protection protect_by_scheme(const Problem& problem) {
    switch (problem.options.scheme) {
        case Scheme::frr:
            return protect_by_frr(problem);
        case Scheme::hamiltonian:
            return protect_by_hamiltonian(problem);
        case Scheme::area:
            return protect_by_areas(problem);
        case Scheme::encircling:
            return protect_by_encircling(problem);
        case Scheme::optimal:
            return protect_optimally(problem);
        case Scheme::given:
            return protect_by_given_cycles(problem);
        case Scheme::frr_cycles:
            break;
    }
    return protect_by_frr_cycles(problem);
}

}  // namespace

Protection protect(const Problem& problem) {
    Protection protection = protect_by_scheme(problem);
    for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
        std::vector<DetourPath>& paths = protection.detours[id].paths;
        if (problem.requests[id].may_split || paths.empty()) continue;
        paths = {std::ranges::min(paths, {}, [](const DetourPath& way) {
            return std::pair(-way.share, way.path.size());
        })};
        paths[0].share = 1;
    }
    return protection;
}

}  // namespace pcycle
