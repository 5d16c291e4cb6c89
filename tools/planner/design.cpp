#include "tools/planner/design.hpp"

namespace pcycle {

double Design::ratio(double spare) const {
    const double working = problem.routing.working();
    return working == 0 ? 0 : spare / working;
}

std::vector<Unprotected> Design::unprotected() const {
    std::vector<Unprotected> list;
    for (NeedId id = 0; id < problem.needs.size(); ++id) {
        const Need& need = problem.needs[id];
        if (!protection.detours[id].ways.empty()) continue;
        if (!need.around && end_of(need.arc) == 1 &&
            protection.detours[*problem.find(opposite(need.arc))].ways.empty())
            continue;
        list.push_back(
            {&need, need.can_be_met() ? protection.detours[id].obstacle : need.obstacle});
    }
    return list;
}

}  // namespace pcycle
