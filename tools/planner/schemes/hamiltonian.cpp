// Protects a network with one cycle through every router. A network that is not two-connected has
// none, but each of its two-connected parts may, and no detour could leave such a part anyway.
#include <fmt/core.h>

#include "config/values/error.hpp"
#include "control/paths/connectivity.hpp"
#include "tools/planner/capacity.hpp"
#include "tools/planner/schemes/hamiltonian_search.hpp"
#include "tools/planner/schemes/schemes.hpp"

namespace pcycle {
namespace {

constexpr std::string_view cure = "--scheme frr-cycles works on any network";
/// Bounds the time spent on choosing among a block's cycles.
constexpr std::size_t max_hops_compared = 20'000'000;

std::vector<DetourRequestId> needs_in(const Problem& problem, const std::vector<LinkId>& block) {
    std::vector<DetourRequestId> requests;
    for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
        const DetourRequest& request = problem.requests[id];
        if (request.can_be_met() && std::ranges::binary_search(block, link_of(request.arc)))
            requests.push_back(id);
    }
    return requests;
}

/// Puts the requests on the cycle, and returns how many of them it does not meet.
std::size_t assign(const Problem& problem, const std::vector<DetourRequestId>& requests,
                   const Cycle& cycle, Protection& protection) {
    std::size_t unmet = 0;
    for (const DetourRequestId id : requests) {
        Detour& detour = protection.detours[id];
        detour = {paths_on(problem, problem.requests[id], cycle,
                           static_cast<CycleId>(protection.cycles.size())),
                  ""};
        if (!detour.paths.empty()) continue;
        detour.obstacle = fmt::format(
            "each way along the Hamiltonian cycle is too long or shares a risk with it; {}", cure);
        ++unmet;
    }
    return unmet;
}

/// Uses the cycle that meets the most requests, and among those takes the least spare capacity.
void use_best(const Problem& problem, const std::vector<DetourRequestId>& requests,
              std::span<const Cycle> cycles, Protection& protection) {
    const std::size_t affordable =
        1 + max_hops_compared / ((problem.requests.size() + 1) * cycles.front().size());
    const Cycle* best = &cycles.front();
    std::pair<std::size_t, double> least{SIZE_MAX, 0};
    for (const Cycle& cycle : cycles.first(std::min(cycles.size(), affordable))) {
        const std::size_t unmet = assign(problem, requests, cycle, protection);
        const std::pair cost(unmet, measure_capacity(problem, protection).total_spare);
        if (cost >= least) continue;
        least = cost;
        best = &cycle;
    }
    assign(problem, requests, *best, protection);
    protection.cycles.push_back(*best);
}

std::string why_none_was_found(std::string_view where, std::optional<Duration> time_limit) {
    const std::string bound =
        time_limit ? fmt::format("the time limit of {}; raise --time-limit", to_string(*time_limit))
                   : "the default number of steps; give --time-limit, such as 5m, to search longer";
    return fmt::format("no Hamiltonian cycle was found{} within {}, or choose another scheme: {}",
                       where, bound, cure);
}

}  // namespace

Protection protect_by_hamiltonian(const Problem& problem) {
    const Time deadline = problem.options.deadline();
    std::vector<std::vector<LinkId>> parts = blocks(problem.graph);
    const bool is_one_part = parts.size() == 1 && parts[0].size() > 1;
    std::ranges::stable_sort(
        parts, {}, &std::vector<LinkId>::size);  // A hard part must not use up the others' time.

    Protection protection(problem);
    std::string failure;
    for (const std::vector<LinkId>& part : parts) {
        if (part.size() == 1) continue;
        // The search takes the first of parallel links, which should be the one with the fewest
        // risks.
        std::vector<LinkId> links = part;
        std::ranges::stable_sort(
            links, {}, [&](LinkId link) { return problem.network.links[link].srlg.size(); });
        const HamiltonianCycles found = find_hamiltonian_cycles(problem.graph, links, deadline);
        const std::vector<DetourRequestId> requests = needs_in(problem, part);
        if (!found.cycles.empty()) {
            use_best(problem, requests, found.cycles, protection);
            continue;
        }
        const std::string where =
            is_one_part ? ""
                        : fmt::format(" in the two-connected part with link {}-{}",
                                      problem.network.name(problem.graph.tail(arc_of(part[0], 0))),
                                      problem.network.name(problem.graph.head(arc_of(part[0], 0))));
        failure = found.is_proven ? fmt::format("no Hamiltonian cycle exists{}; {}", where, cure)
                                  : why_none_was_found(where, problem.options.time_limit);
        protection.notes.push_back(failure);
        for (const DetourRequestId id : requests) protection.detours[id].obstacle = failure;
    }
    if (protection.cycles.empty() && !failure.empty()) throw InputError(failure);
    if (!is_one_part) {
        protection.notes.insert(protection.notes.begin(),
                                fmt::format("no Hamiltonian cycle exists, since the network is not "
                                            "two-connected, so each two-connected part "
                                            "gets a cycle of its own; {}",
                                            cure));
    }
    return protection;
}

}  // namespace pcycle
