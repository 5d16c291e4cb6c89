#include "tools/planner/schemes/schemes.hpp"

#include "tools/planner/optimal/optimal.hpp"

namespace pcycle {

Protection protect(const Problem& problem) {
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
            return problem.options.objective == Objective::spare
                       ? minimise_spare(problem)
                       : minimise_oversubscription(problem);
        case Scheme::given:
            return protect_by_given_cycles(problem);
        case Scheme::frr_cycles:
            break;
    }
    return protect_by_frr_cycles(problem);
}

}  // namespace pcycle
