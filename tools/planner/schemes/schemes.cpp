#include "tools/planner/schemes/schemes.hpp"

namespace pcycle {

Protection protect(const Problem& problem) {
    switch (problem.options.scheme) {
        case Scheme::frr:
            return protect_by_frr(problem);
        case Scheme::hamiltonian:
            return protect_by_hamiltonian(problem);
        case Scheme::frr_cycles:
            break;
    }
    return protect_by_frr_cycles(problem);
}

}  // namespace pcycle
