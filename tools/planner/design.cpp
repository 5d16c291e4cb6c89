#include "tools/planner/design.hpp"
#include "config/values/error.hpp"
#include "control/rib/rib.hpp"

namespace pcycle {
namespace {

/// Plain IP that meets the ingress of an LSP goes on by that LSP. If that is not recovered locally,
/// the loads of the plain IP are only estimates from there on.
bool loads_are_exact(const Routing& routing) {
    return std::ranges::all_of(routing.own, [&](const OwnLsp& lsp) {
        return lsp.recovery == Recovery::local || routing.plain_rates[lsp.to].empty();
    });
}

/// Gives the plan the loads that `pcycle verify` holds it to.
LabelledPlan with_loads(LabelledPlan labelled, const Problem& problem, const Capacity& capacity) {
    if (!loads_are_exact(problem.routing)) return labelled;
    // Plain IP for a failed router may try one neighbour of it after another, and only the first
    // detour is counted.
    const bool is_labelled = std::ranges::all_of(problem.routing.lsps, &Demand::labelled);
    for (Arc arc = 0; arc < problem.graph.arcs(); ++arc) {
        PlannedLoad& load = labelled.plan.loads.emplace_back();
        load.working = problem.routing.loads[arc].rate;
        if (problem.options.protects_links()) load.links = capacity.under_links[arc];
        if (problem.options.protects_routers()) load.nodes = capacity.under_routers[arc];
        if (problem.options.protects_links() && !problem.failures.back().risk.empty())
            load.srlgs = capacity.under_risks[arc];
        if (is_labelled) load.with_undeliverable = capacity.with_undeliverable[arc];
    }
    return labelled;
}

}  // namespace

Design::Design(Network network, const PlanOptions& options)
    : problem(std::move(network), options),
      protection(protect(problem)),
      capacity(measure_capacity(problem, protection)),
      labelled(with_loads(assign_labels(problem, protection), problem, capacity)),
      added_delay(measure_added_delay(problem, protection)),
      paper(measure_by_paper(problem, protection)) {}

double Design::ratio(double spare) const {
    const double working = problem.routing.working();
    return working == 0 ? 0 : spare / working;
}

double Design::objective_value() const {
    return problem.options.objective != Objective::oversubscription
               ? capacity.total_spare
               : capacity.oversubscription.value_or(0);
}

std::optional<double> Design::gap() const {
    if (objective_value() == 0) return 0;
    if (protection.bound->lower <= 0) return std::nullopt;
    return std::max(0.0, objective_value() / protection.bound->lower - 1);
}

std::vector<double> Design::capacity_to_add() const {
    if (!protection.least_capacity_to_add.empty()) return protection.least_capacity_to_add;
    std::vector<double> added(problem.graph.links());
    for (const Arc arc : capacity.overloaded) {
        added[link_of(arc)] =
            std::max(added[link_of(arc)], problem.routing.loads[arc].rate + capacity.spare[arc] -
                                              *problem.network.links[link_of(arc)].capacity);
    }
    return added;
}

std::vector<std::string> Design::notes() const {
    std::vector<std::string> all = problem.network.notes;
    all.insert(all.end(), problem.delays.notes().begin(), problem.delays.notes().end());
    all.insert(all.end(), protection.notes.begin(), protection.notes.end());
    if (problem.options.earlier) {
        const auto all_labelled = std::ranges::count(labelled.plan.lsps, true, &Lsp::labelled);
        all.push_back(std::to_string(labelled.kept_lsps) + " of " +
                      counted(static_cast<std::uint64_t>(all_labelled), "LSP") +
                      " keep their labels from the earlier plan");
    }
    if (!loads_are_exact(problem.routing)) {
        all.emplace_back(
            "some plain IP joins LSPs that are not recovered locally, so its loads are estimates, "
            "and pcycle verify does not check them");
    }
    if (!problem.network.areas.empty() && problem.options.scheme != Scheme::area)
        all.emplace_back("the file's areas are only used by --scheme area");
    for (const NetworkLink& link : problem.network.links) {
        if (link.bfd) continue;
        all.push_back("link " + problem.network.name(link.ends[0]) + '-' +
                      problem.network.name(link.ends[1]) +
                      " runs no BFD, so only a lost carrier sends its traffic round it: a silent "
                      "failure is not repaired, unless its routers are given --echo-interval");
    }
    constexpr unsigned min_ipv6_mtu = 1280;
    const auto hitless = std::ranges::find(problem.routing.own, true, &OwnLsp::hitless);
    const unsigned largest = hitless == problem.routing.own.end()
                                 ? min_ipv6_mtu
                                 : largest_hitless_packet(labelled.plan.routers[hitless->from]);
    if (largest < min_ipv6_mtu) {
        all.push_back("hitless LSPs carry packets of at most " + std::to_string(largest) +
                      " bytes, and IPv6 needs 1280: raise the MTU of the narrowest link by " +
                      std::to_string(min_ipv6_mtu - largest));
    }
    for (const OwnLsp& lsp : problem.routing.own) {
        if (lsp.carries_plain_ip) {
            all.push_back(
                "the LSP from " + problem.network.name(lsp.from) + " to " +
                problem.network.name(lsp.to) +
                " may carry plain IP too, so it takes any path that is left: it is recovered as " +
                std::string(name_of(lsp.recovery)));
        }
        if (const std::optional<std::string> risk = shared_risk(problem.network, lsp.paths)) {
            all.push_back("both paths from " + problem.network.name(lsp.from) + " to " +
                          problem.network.name(lsp.to) + " have a link in the risk group " + *risk);
        }
    }
    return all;
}

std::vector<Unprotected> Design::unprotected() const {
    std::vector<Unprotected> list;
    for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
        const DetourRequest& request = problem.requests[id];
        if (!protection.detours[id].paths.empty()) continue;
        if (!request.around && end_of(request.arc) == 1 &&
            protection.detours[*problem.find(opposite(request.arc))].paths.empty())
            continue;
        list.push_back(
            {&request, request.can_be_met() ? protection.detours[id].obstacle : request.obstacle});
    }
    return list;
}

}  // namespace pcycle
