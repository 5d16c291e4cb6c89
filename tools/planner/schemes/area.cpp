// Protects a network by overlapping areas with a cycle through each (ADPC in Cao and Rouskas, who
// draw their areas by eye). Here an area starts as the shortest cycle for a detour request that is
// not yet met, and takes in the neighbouring routers that let it meet the most others.
#include <fmt/core.h>

#include <set>

#include "config/values/error.hpp"
#include "control/paths/connectivity.hpp"
#include "tools/planner/schemes/cover.hpp"
#include "tools/planner/schemes/hamiltonian_search.hpp"
#include "tools/planner/schemes/schemes.hpp"

namespace pcycle {
namespace {

class AreaGrower {
public:
    AreaGrower(const Problem& problem, std::size_t size)
        : problem_(problem), graph_(problem.graph), size_(size), open_(graph_.routers()) {
        for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
            if (problem.requests[id].can_be_met())
                open_[problem.requests[id].point_of_local_repair].insert(id);
        }
    }

    void close_needs_of(const Cycle& cycle) {
        for (const DetourRequestId id : met_by(cycle))
            open_[problem_.requests[id].point_of_local_repair].erase(id);
    }

    std::vector<Cycle> grow_all() {
        std::vector<Cycle> cycles;
        for (const std::set<DetourRequestId>& requests : open_) {
            while (!requests.empty()) {
                cycles.push_back(grow(*requests.begin()));
                close_needs_of(cycles.back());
            }
        }
        return cycles;
    }

private:
    std::set<DetourRequestId> met_by(const Cycle& cycle) const {
        std::set<DetourRequestId> met;
        const std::vector<RouterId> routers = graph_.routers_on(cycle);
        for (const Arc arc : cycle) {
            for (const DetourRequestId id : open_[graph_.tail(arc)]) {
                const DetourRequest& request = problem_.requests[id];
                if (std::ranges::count(routers, request.merge_point) != 0 &&
                    !paths_on(problem_, request, cycle, 0).empty())
                    met.insert(id);
            }
        }
        return met;
    }

    /// Returns the cycle with one of its links replaced by a path through routers outside it.
    std::optional<Cycle> widen(const Cycle& cycle, std::size_t position) const {
        const Arc replaced = cycle[position];
        const std::vector<RouterId> inside = graph_.routers_on(cycle);
        const std::optional<Path> ear =
            shortest_path(graph_, graph_.tail(replaced), graph_.head(replaced), [&](Arc arc) {
                const bool stays_out = graph_.tail(arc) == graph_.tail(replaced)
                                           ? std::ranges::count(inside, graph_.head(arc)) == 0
                                           : std::ranges::count(inside, graph_.tail(arc)) == 0;
                return stays_out ? 1 : impassable;
            });
        if (!ear || cycle.size() + ear->size() - 1 > size_) return std::nullopt;
        Cycle wider = cycle;
        wider.insert(wider.erase(wider.begin() + static_cast<std::ptrdiff_t>(position)),
                     ear->begin(), ear->end());
        return wider;
    }

    Cycle grow(DetourRequestId seed) const {
        Cycle best = close_cycle(problem_.requests[seed], problem_.requests[seed].shortest);
        std::size_t most = met_by(best).size();
        for (Cycle cycle; cycle != best && best.size() < size_;) {
            cycle = best;
            for (std::size_t position = 0; position < cycle.size(); ++position) {
                const std::optional<Cycle> wider = widen(cycle, position);
                const std::set<DetourRequestId> met =
                    wider ? met_by(*wider) : std::set<DetourRequestId>();
                if (met.size() <= most || !met.contains(seed)) continue;
                most = met.size();
                best = *wider;
            }
        }
        return best;
    }

    const Problem& problem_;
    const Graph& graph_;
    std::size_t size_;
    /// Holds the requests that no cycle meets yet, indexed by their point of local repair.
    std::vector<std::set<DetourRequestId>> open_;
};

/// Returns a cycle through just the area's routers if possible, and otherwise through others too.
std::optional<Cycle> cycle_of_area(const Problem& problem, const std::vector<RouterId>& area,
                                   Time deadline) {
    const std::set<RouterId> members(area.begin(), area.end());
    const std::vector<RouterId> component = components(problem.graph);
    if (members.size() < 2 || !std::ranges::all_of(area, [&](RouterId id) {
            return component[id] == component[area[0]];
        }))
        return std::nullopt;
    std::vector<LinkId> links;
    for (LinkId link = 0; link < problem.graph.links(); ++link) {
        const auto [one, other] = problem.network.links[link].ends;
        if (members.contains(one) && members.contains(other)) links.push_back(link);
    }
    const std::vector<Cycle> found =
        links.empty() ? std::vector<Cycle>()
                      : find_hamiltonian_cycles(problem.graph, links, deadline).cycles;
    if (!found.empty() && found.front().size() == members.size()) return found.front();
    return walk_through(problem.graph, {members.begin(), members.end()});
}

}  // namespace

std::vector<Cycle> grow_areas(const Problem& problem, std::size_t size,
                              const std::vector<Cycle>& given) {
    AreaGrower grower(problem, size);
    for (const Cycle& cycle : given) grower.close_needs_of(cycle);
    return grower.grow_all();
}

Protection protect_by_areas(const Problem& problem) {
    const Time deadline = problem.options.deadline();
    Protection protection(problem);
    CycleSet given;
    for (const std::vector<RouterId>& area : problem.network.areas) {
        if (const std::optional<Cycle> cycle = cycle_of_area(problem, area, deadline)) {
            given.add(*cycle);
        } else {
            protection.notes.push_back(fmt::format(
                "the area that starts with {} has no cycle: it needs two routers or more, "
                "all connected",
                problem.network.name(area[0])));
        }
    }
    protection.cycles = given.cycles();
    const std::vector<Cycle> grown =
        grow_areas(problem, problem.options.area_size, protection.cycles);
    if (!problem.network.areas.empty() && !grown.empty()) {
        protection.notes.push_back(
            fmt::format("the given areas do not cover everything, so the plan ends with {} more",
                        counted(grown.size(), "cycle")));
    }
    protection.cycles.insert(protection.cycles.end(), grown.begin(), grown.end());
    assign_shortest(problem, protection);
    return protection;
}

}  // namespace pcycle
