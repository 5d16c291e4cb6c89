#include "tools/planner/moved_traffic.hpp"

#include "tools/planner/downhill.hpp"

namespace pcycle {

MovedTraffic::MovedTraffic(const Problem& problem, const Protection& protection)
    : problem_(problem),
      protection_(protection),
      loads_(problem.requests.size()),
      plain_(problem.requests.size()) {
    // A link's own request comes before those round the router beyond it.
    for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
        const DetourRequest& request = problem.requests[id];
        if (protection.detours[id].paths.empty()) continue;
        loads_[id] = request.load;
        const std::optional<DetourRequestId> link = problem.find(request.arc);
        if (!request.around || !link || protection.detours[*link].paths.empty()) continue;
        Load& rest = loads_[*link];
        rest.lsps -= request.load.lsps;
        rest.rate = rest.lsps == 0 ? 0 : std::max(0.0, rest.rate - request.load.rate);
    }
    for (RouterId egress = 0; egress < problem.graph.routers(); ++egress) {
        const std::vector<std::optional<double>>& rates = problem.routing.plain_rates[egress];
        for (RouterId router = 0; router < rates.size(); ++router) {
            if (router == egress || rates[router].value_or(0) == 0) continue;
            if (const std::optional<DetourRequestId> request =
                    request_in_use(problem, protection, router, egress))
                plain_[*request][egress] = *rates[router];
        }
    }
}

void MovedTraffic::add_moves(DetourRequestId request, std::vector<Move>& moves) const {
    if (loads_[request].lsps == 0) return;
    double labelled = loads_[request].rate;
    for (const auto& [egress, rate] : plain_[request]) {
        moves.push_back({request, rate, egress});
        labelled -= rate;
    }
    if (plain_[request].empty() || labelled > 1e-9 * loads_[request].rate)
        moves.push_back({request, labelled});
}

std::vector<Move> MovedTraffic::under(const Failure& failure) const {
    if (may_skip_a_link(failure)) return follow_paths(failure);
    std::vector<Move> moves;
    for (const DetourRequestId request : failure.requests) add_moves(request, moves);
    return moves;
}

std::vector<Move> MovedTraffic::sent_to_failed(RouterId router) const {
    std::vector<Move> moves;
    for (const Arc arc : problem_.graph.leaving(router)) {
        if (const std::optional<DetourRequestId> request = problem_.find(opposite(arc)))
            add_moves(*request, moves);
    }
    return moves;
}

/// Where several links fail, traffic may never reach one that is on its working path: it went round
/// a router, left a cycle early, or was dropped.
bool MovedTraffic::may_skip_a_link(const Failure& failure) const {
    return failure.links.size() > 1 && std::ranges::any_of(failure.requests, [&](auto id) {
               const DetourRequest& request = problem_.requests[id];
               return protection_.detours[id].paths.empty() || !plain_[id].empty() ||
                      (request.around &&
                       std::ranges::binary_search(failure.links, link_of(request.onward)));
           });
}

std::vector<Move> MovedTraffic::follow_paths(const Failure& failure) const {
    const Graph& graph = problem_.graph;
    std::map<std::pair<DetourRequestId, std::optional<RouterId>>, double> rates;
    problem_.routing.for_each_local_path(graph, [&](const Path& path, double rate) {
        const RouterId egress = graph.head(path.back());
        const std::vector<std::optional<double>>& plain = problem_.routing.plain_rates[egress];
        bool is_plain = !plain.empty();
        for (std::size_t i = 0; i < path.size(); ++i) {
            is_plain = is_plain && plain[graph.tail(path[i])];
            if (!std::ranges::binary_search(failure.links, link_of(path[i]))) continue;
            const std::optional<DetourRequestId> request =
                request_in_use(problem_, protection_, std::span(path).subspan(i));
            if (!request) return;
            rates[{*request, is_plain ? std::optional(egress) : std::nullopt}] += rate;
            // What leaves its cycle early takes a route that avoids the whole failure.
            if (is_plain) rate *= share_that_merges(*request, egress);
            if (problem_.requests[*request].around) ++i;
        }
    });
    std::vector<Move> moves;
    moves.reserve(rates.size());
    for (const auto& [key, rate] : rates) moves.push_back({key.first, rate, key.second});
    return moves;
}

double MovedTraffic::share_that_merges(DetourRequestId request, RouterId egress) const {
    double share = 0;
    for (const DetourPath& way : protection_.detours[request].paths) {
        if (hops_to_exit(problem_, problem_.requests[request], way, egress) == way.path.size())
            share += way.share;
    }
    return share;
}

Path MovedTraffic::arcs_of(const Move& move, const DetourPath& way) const {
    if (!move.plain_egress) return way.path;
    return detour_of_plain_ip(problem_, problem_.requests[move.request], way, *move.plain_egress);
}

double MovedTraffic::added_delay(const Move& move, const DetourPath& way) const {
    const DetourRequest& request = problem_.requests[move.request];
    if (!move.plain_egress) return problem_.added_delay(request, way.path);
    const Path detour = arcs_of(move, way);
    const auto delay_from = [&](RouterId router) {
        return problem_.delays.of(
            problem_.routing.trees[*move.plain_egress].path_from(problem_.graph, router));
    };
    return std::max(0.0, problem_.delays.of(detour) +
                             delay_from(problem_.graph.head(detour.back())) -
                             delay_from(request.point_of_local_repair));
}

}  // namespace pcycle
