#include "tools/planner/optimal/failure_rates.hpp"

#include "tools/planner/moved_traffic.hpp"
#include "tools/planner/schemes/schemes.hpp"

namespace pcycle {

std::vector<std::vector<FailureRate>> failure_rates(const Problem& problem) {
    const Protection bypasses = protect_by_frr(problem);
    const MovedTraffic moved(problem, bypasses);
    std::vector<std::vector<FailureRate>> rates(problem.requests.size());
    for (std::size_t failure = 0; failure < problem.failures.size(); ++failure) {
        for (const Move& move : moved.under(problem.failures[failure])) {
            if (move.rate == 0) continue;
            std::vector<FailureRate>& list = rates[move.request];
            if (list.empty() || list.back().failure != failure) list.push_back({failure});
            list.back().rate += move.rate;
        }
    }
    return rates;
}

}  // namespace pcycle
