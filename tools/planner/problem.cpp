#include "tools/planner/problem.hpp"

#include <fmt/core.h>

#include "config/values/error.hpp"
#include "tools/planner/detour_search.hpp"

namespace pcycle {
namespace {

void sort_and_thin(std::vector<LinkId>& links) {
    std::ranges::sort(links);
    links.erase(std::unique(links.begin(), links.end()), links.end());
}

}  // namespace

Problem::Problem(Network its_network, const PlanOptions& its_options)
    : network(std::move(its_network)),
      options(its_options),
      graph(graph_of(network)),
      delays(network),
      routing(route(network, graph, options)) {
    if ((options.max_delay || options.delay_ratio) && !delays.are_known()) {
        throw InputError(fmt::format(
            R"({} needs the links' delays: give links a "delay", or routers a "position")",
            options.max_delay ? "--max-delay" : "--delay-ratio"));
    }
    for (LinkId link = 0; link < graph.links(); ++link) {
        for (const std::string& risk : network.links[link].srlg) risks_[risk].push_back(link);
    }
    for (auto& [name, links] : risks_) sort_and_thin(links);
    for (LinkId link = 0; link < graph.links(); ++link) {
        std::vector<LinkId>& together = failing_with_.emplace_back(1, link);
        for (const std::string& risk : network.links[link].srlg) {
            together.insert(together.end(), risks_[risk].begin(), risks_[risk].end());
        }
        sort_and_thin(together);
    }
    for (Arc arc = 0; arc < graph.arcs(); ++arc) {
        first_request_.push_back(static_cast<DetourRequestId>(requests.size()));
        if (options.protects_links()) add_request(arc, no_arc, routing.local_loads[arc]);
        if (!options.protects_routers()) continue;
        for (auto pair = routing.pair_loads.lower_bound({arc, 0});
             pair != routing.pair_loads.end() && pair->first.first == arc; ++pair) {
            add_request(arc, pair->first.second, pair->second);
        }
    }
    first_request_.push_back(static_cast<DetourRequestId>(requests.size()));
    DetourSearch search(*this);
    for (DetourRequest& request : requests) limit_delay(request, search);
    keep_hitless_lsps_whole();
    list_failures();
}

void Problem::add_request(Arc arc, Arc onward, Load load) {
    DetourRequest request{arc, onward, graph.tail(arc),
                          graph.head(onward == no_arc ? arc : onward)};
    if (onward != no_arc) request.around = graph.head(arc);
    request.load = load;
    find_shortest(request);
    requests.push_back(std::move(request));
}

void Problem::find_shortest(DetourRequest& request) const {
    // Searching from the same end for both directions gives them one route, and so one cycle.
    DetourRequest either = request;
    if (graph.is_symmetric() && request.point_of_local_repair > request.merge_point)
        std::swap(either.point_of_local_repair, either.merge_point);
    const auto exists = [&](auto is_allowed) {
        return shortest_path(graph, request.point_of_local_repair, request.merge_point,
                             [&](Arc arc) { return is_allowed(arc) ? 1 : impassable; });
    };
    if (const std::optional<Path> path = shortest_path(
            graph, either.point_of_local_repair, either.merge_point,
            [&](Arc arc) { return allows(request, arc) ? graph.cost(arc) : impassable; },
            options.longest_detour())) {
        request.shortest = either.merge_point == request.merge_point ? *path : reversed(*path);
    } else if (const std::optional<Path> longer =
                   exists([&](Arc arc) { return allows(request, arc); })) {
        request.obstacle = fmt::format("its shortest detour has {} hops, and the limit is {}",
                                       longer->size(), options.longest_detour());
    } else if (exists([&](Arc arc) {
                   return link_of(arc) != link_of(request.arc) && graph.head(arc) != request.around;
               })) {
        request.obstacle = "every detour shares a risk (srlg) with the link";
    } else {
        request.obstacle = request.around ? "every path between them passes through this router"
                                          : "it is a bridge: no other path joins its ends";
    }
}

void Problem::limit_delay(DetourRequest& request, DetourSearch& search) const {
    if (!request.can_be_met() || is_quick_enough(request, request.shortest)) return;
    request.shortest =
        search.cheapest(request, [&](Arc arc) { return graph.cost(arc); }, {max_delay()})
            .value_or(Path());
    if (!request.shortest.empty()) return;
    request.obstacle =
        fmt::format("its quickest detour adds {:.3f} ms, and --max-delay is {}",
                    added_delay(request, search.quickest(request)), to_string(*options.max_delay));
}

void Problem::keep_hitless_lsps_whole() {
    for (const OwnLsp& lsp : routing.own) {
        if (!lsp.hitless || lsp.recovery != Recovery::local) continue;
        const Path& path = lsp.paths.working;
        for (std::size_t i = 0; i < path.size(); ++i) {
            // The link's own detour serves wherever a scheme gives none round the router.
            for (const Arc onward : {i + 1 < path.size() ? path[i + 1] : no_arc, no_arc}) {
                if (const std::optional<DetourRequestId> request = find(path[i], onward))
                    requests[*request].may_split = false;
            }
        }
    }
}

void Problem::list_failures() {
    for (RouterId router = 0; options.protects_routers() && router < graph.routers(); ++router)
        failures.push_back({.router = router});
    for (DetourRequestId id = 0; id < requests.size(); ++id) {
        if (requests[id].around) failures[*requests[id].around].requests.push_back(id);
    }
    if (!options.protects_links()) return;

    // A router cannot tell a dead link from a dead neighbour, so a cut moves traffic onto the
    // detours round the link and also onto those round the neighbour.
    const auto moved_by = [&](const std::vector<LinkId>& links) {
        Failure failure{{}, links};
        for (const LinkId link : links) {
            for (DetourRequestId request = first_request_[arc_of(link, 0)];
                 request < first_request_[arc_of(link, 1) + 1]; ++request) {
                failure.requests.push_back(request);
            }
        }
        return failure;
    };
    // A link in a risk group can also fail alone, and that may load other links: the group's
    // failure keeps traffic from reaching its later links, and so from taking their detours.
    for (LinkId link = 0; link < graph.links(); ++link) failures.push_back(moved_by({link}));
    for (const auto& [name, links] : risks_) failures.emplace_back(moved_by(links)).risk = name;
}

std::optional<DetourRequestId> Problem::find(Arc arc, Arc onward) const {
    for (DetourRequestId request = first_request_[arc]; request < first_request_[arc + 1];
         ++request) {
        if (requests[request].onward == onward) return request;
    }
    return std::nullopt;
}

std::string Problem::describe(const DetourRequest& request) const {
    const std::string& from = network.name(request.point_of_local_repair);
    const std::string& to = network.name(request.merge_point);
    if (request.around)
        return fmt::format("router {} from {} to {}", network.name(*request.around), from, to);
    return fmt::format("link {}-{}", from, to);
}

std::string Problem::describe(const Failure& failure) const {
    if (failure.router) return "router " + network.name(*failure.router);
    if (!failure.risk.empty()) return "srlg " + failure.risk;
    const auto [from, to] = network.links[failure.links.front()].ends;
    return fmt::format("link {}-{}", network.name(from), network.name(to));
}

}  // namespace pcycle
