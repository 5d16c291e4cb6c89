#include "tools/planner/capacity.hpp"

#include <utility>
#include <variant>

#include "tools/planner/downhill.hpp"

namespace pcycle {
namespace {

/// Network files give capacities to a few digits, so less than this over 1 is rounding.
constexpr double overload_margin = 1e-4;

std::vector<bool> requests_met_by(const Protection& protection) {
    std::vector<bool> is_met;
    is_met.reserve(protection.detours.size());
    for (const Detour& detour : protection.detours) is_met.push_back(!detour.paths.empty());
    return is_met;
}

/// Returns, for each detour request, the rate of plain IP that takes its detour to each egress.
std::vector<std::map<RouterId, double>> plain_traffic(const Problem& problem,
                                                      const Protection& protection) {
    std::vector<std::map<RouterId, double>> traffic(problem.requests.size());
    for (RouterId egress = 0; egress < problem.graph.routers(); ++egress) {
        const std::vector<std::optional<double>>& rates = problem.routing.plain_rates[egress];
        for (RouterId router = 0; router < rates.size(); ++router) {
            if (router == egress || rates[router].value_or(0) == 0) continue;
            if (const std::optional<DetourRequestId> request =
                    request_in_use(problem, protection, router, egress))
                traffic[*request][egress] = *rates[router];
        }
    }
    return traffic;
}

/// Returns, for each arc, the most that one failure turns onto alternative paths. Backward paths
/// carry traffic only for a moment, and are left out.
std::vector<double> spare_for_alternatives(const Problem& problem) {
    enum class FailedRouter : RouterId {};
    using Cause = std::variant<LinkId, std::string, FailedRouter>;
    std::map<Cause, std::vector<std::pair<const OwnLsp*, std::size_t>>> turned;
    for (const OwnLsp& lsp : problem.routing.own) {
        const Path& working = lsp.paths.working;
        for (std::size_t i = 0; i < working.size() && !lsp.paths.branches.empty(); ++i) {
            const auto add = [&](const Cause& cause) {
                auto& list = turned[cause];
                if (list.empty() || list.back().first != &lsp)
                    list.emplace_back(&lsp, lsp.paths.turn_before(i));
            };
            add(link_of(working[i]));
            for (const std::string& risk : problem.network.links[link_of(working[i])].srlg)
                add(risk);
            if (i + 1 < working.size()) add(FailedRouter{problem.graph.head(working[i])});
        }
    }
    std::vector<double> spare(problem.graph.arcs());
    for (const auto& [cause, lsps] : turned) {
        std::map<Arc, double> added;
        for (const auto& [lsp, turn] : lsps) {
            for (const Arc arc : lsp->paths.branches.at(turn))
                spare[arc] = std::max(spare[arc], added[arc] += lsp->rate);
        }
    }
    return spare;
}

}  // namespace

std::vector<double> moved_rates(const Problem& problem, const std::vector<bool>& is_met) {
    std::vector<double> rates;
    rates.reserve(problem.requests.size());
    for (const DetourRequest& request : problem.requests) rates.push_back(request.load.rate);
    for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
        const DetourRequest& request = problem.requests[id];
        const std::optional<DetourRequestId> link =
            request.around && is_met[id] ? problem.find(request.arc) : std::nullopt;
        if (link) rates[*link] = std::max(0.0, rates[*link] - request.load.rate);
    }
    return rates;
}

std::vector<double> moved_rates(const Problem& problem, const Protection& protection) {
    return moved_rates(problem, requests_met_by(protection));
}

std::vector<double> rates_under(const Problem& problem, const Failure& failure,
                                const std::vector<double>& rates, const std::vector<bool>& is_met) {
    const auto has_failed = [&](Arc arc) {
        return arc != no_arc && std::ranges::binary_search(failure.links, link_of(arc));
    };
    std::vector<double> moved;
    bool skips_a_link = false;
    for (const DetourRequestId id : failure.requests) {
        moved.push_back(rates[id]);
        skips_a_link = skips_a_link || (is_met[id] && has_failed(problem.requests[id].onward));
    }
    if (!skips_a_link) return moved;

    std::ranges::fill(moved, 0);
    for (const Demand& lsp : problem.routing.lsps) {
        if (lsp.recovery != Recovery::local) continue;
        const Tree& tree = problem.routing.trees[lsp.to];
        for (RouterId router = lsp.from; router != lsp.to;) {
            const Arc arc = tree.next[router];
            router = problem.graph.head(arc);
            if (!has_failed(arc)) continue;
            std::optional<DetourRequestId> request = problem.find(arc, tree.next[router]);
            if (!request || !is_met[*request]) request = problem.find(arc);
            moved[static_cast<std::size_t>(std::ranges::lower_bound(failure.requests, *request) -
                                           failure.requests.begin())] += lsp.rate;
            router = problem.requests[*request].merge_point;
        }
    }
    return moved;
}

Capacity measure_capacity(const Problem& problem, const Protection& protection) {
    const std::vector<bool> is_met = requests_met_by(protection);
    const std::vector<double> rates = moved_rates(problem, is_met);
    Capacity capacity;
    capacity.spare.resize(problem.graph.arcs());
    std::vector<double> added(problem.graph.arcs());
    std::vector<Arc> loaded;
    const auto add = [&](const Path& path, double rate) {
        for (const Arc arc : path) added[arc] += rate;
        loaded.insert(loaded.end(), path.begin(), path.end());
    };
    const std::vector<std::map<RouterId, double>> plain = plain_traffic(problem, protection);
    for (const Failure& failure : problem.failures) {
        const std::vector<double> moved = rates_under(problem, failure, rates, is_met);
        for (std::size_t i = 0; i < moved.size(); ++i) {
            const DetourRequestId id = failure.requests[i];
            if (moved[i] == 0 || rates[id] == 0) continue;
            for (const DetourPath& way : protection.detours[id].paths) {
                const double share = way.share * moved[i] / rates[id];
                double labelled = rates[id];
                for (const auto& [egress, rate] : plain[id]) {
                    add(detour_of_plain_ip(problem, problem.requests[id], way, egress),
                        rate * share);
                    labelled -= rate;
                }
                add(way.path, std::max(0.0, labelled) * share);
            }
        }
        for (const Arc arc : loaded)
            capacity.spare[arc] = std::max(capacity.spare[arc], std::exchange(added[arc], 0));
        loaded.clear();
    }
    const std::vector<double> turned = spare_for_alternatives(problem);
    for (Arc arc = 0; arc < problem.graph.arcs(); ++arc) {
        capacity.spare[arc] += turned[arc];
        capacity.on_alternatives += turned[arc];
        capacity.total_spare += capacity.spare[arc];
        const std::optional<double> limit = problem.network.links[link_of(arc)].capacity;
        if (!limit) continue;
        const double ratio = (problem.routing.loads[arc].rate + capacity.spare[arc]) / *limit;
        capacity.oversubscription = std::max(capacity.oversubscription.value_or(0), ratio);
        if (ratio > 1 + overload_margin) capacity.overloaded.push_back(arc);
    }
    return capacity;
}

}  // namespace pcycle
