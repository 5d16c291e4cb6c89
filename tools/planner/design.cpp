#include "tools/planner/design.hpp"
#include "config/values/error.hpp"
#include "control/rib/rib.hpp"

namespace pcycle {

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
