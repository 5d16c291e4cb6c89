// Implements the two schemes that give each request its shortest detour.
#include "tools/planner/schemes/cover.hpp"
#include "tools/planner/schemes/schemes.hpp"

namespace pcycle {

Protection protect_by_frr(const Problem& problem) {
    Protection protection(problem);
    for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
        if (problem.requests[id].can_be_met())
            protection.detours[id].paths = {{problem.requests[id].shortest}};
    }
    return protection;
}

Protection protect_by_frr_cycles(const Problem& problem) {
    Protection protection(problem);
    close_the_rest(problem, protection);
    return protection;
}

}  // namespace pcycle
