#include "tools/planner/protection.hpp"

namespace pcycle {
namespace {

std::optional<Path> follow(const Problem& problem, const DetourRequest& request, const Cycle& cycle,
                           std::size_t start, bool forward) {
    const std::size_t size = cycle.size();
    Path path;
    while (path.size() < std::min(size, problem.options.longest_detour())) {
        const Arc arc = forward ? cycle[(start + path.size()) % size]
                                : opposite(cycle[(start + size - 1 - path.size()) % size]);
        // A path that returns to its start contains a shorter one.
        if (!problem.allows(request, arc) ||
            problem.graph.head(arc) == request.point_of_local_repair)
            break;
        path.push_back(arc);
        if (problem.graph.head(arc) != request.merge_point) continue;
        return problem.is_quick_enough(request, path) ? std::optional(path) : std::nullopt;
    }
    return std::nullopt;
}

/// Returns the least of the cycle's rotations in both directions, so that equal cycles match.
Cycle canonical(const Cycle& cycle) {
    Cycle best = cycle;
    for (const Cycle& direction : {cycle, reversed(cycle)}) {
        const Arc least = std::ranges::min(direction);
        for (auto start = direction.begin(); start != direction.end(); ++start) {
            if (*start != least) continue;
            Cycle rotated(direction.size());
            std::rotate_copy(direction.begin(), start, direction.end(), rotated.begin());
            best = std::min(best, rotated);
        }
    }
    return best;
}

}  // namespace

std::vector<DetourPath> paths_on(const Problem& problem, const DetourRequest& request,
                                 const Cycle& cycle, CycleId id) {
    std::vector<DetourPath> paths;
    for (const bool forward : {true, false}) {
        std::optional<DetourPath> best;
        for (std::uint32_t position = 0; position < cycle.size(); ++position) {
            if (problem.graph.tail(cycle[position]) != request.point_of_local_repair) continue;
            std::optional<Path> path = follow(problem, request, cycle, position, forward);
            if (path && (!best || path->size() < best->path.size())) {
                best = {std::move(*path), 1, CycleEntry{id, position, forward}};
            }
        }
        // Where a cycle doubles back, both directions are the same links.
        if (best && (paths.empty() || paths.front().path != best->path))
            paths.push_back(std::move(*best));
    }
    for (DetourPath& way : paths) way.share = 1.0 / static_cast<double>(paths.size());
    return paths;
}

Cycle close_cycle(const DetourRequest& request, const Path& detour) {
    Cycle cycle = detour;
    if (request.onward != no_arc) cycle.push_back(opposite(request.onward));
    cycle.push_back(opposite(request.arc));
    return cycle;
}

std::vector<bool> routers_on(const Graph& graph, const Cycle& cycle) {
    std::vector<bool> is_on(graph.routers());
    for (const Arc arc : cycle) is_on[graph.tail(arc)] = true;
    return is_on;
}

std::vector<std::set<CycleId>> cycles_through(const Graph& graph,
                                              const std::vector<Cycle>& cycles) {
    std::vector<std::set<CycleId>> through(graph.routers());
    for (CycleId id = 0; id < cycles.size(); ++id) {
        for (const Arc arc : cycles[id]) through[graph.tail(arc)].insert(id);
    }
    return through;
}

CycleId CycleSet::add(const Cycle& cycle) {
    const auto [known, is_new] = ids_.try_emplace(canonical(cycle), cycles_.size());
    if (is_new) cycles_.push_back(known->first);
    return known->second;
}

std::optional<DetourRequestId> request_in_use(const Problem& problem, const Protection& protection,
                                              RouterId router, RouterId egress) {
    const Tree& tree = problem.routing.trees[egress];
    const Arc arc = tree.next[router];
    return request_in_use(problem, protection, std::array{arc, tree.next[problem.graph.head(arc)]});
}

std::optional<DetourRequestId> request_in_use(const Problem& problem, const Protection& protection,
                                              std::span<const Arc> path) {
    for (const Arc onward : {path.size() > 1 ? path[1] : no_arc, no_arc}) {
        const std::optional<DetourRequestId> request = problem.find(path.front(), onward);
        if (request && !protection.detours[*request].paths.empty()) return request;
    }
    return std::nullopt;
}

}  // namespace pcycle
