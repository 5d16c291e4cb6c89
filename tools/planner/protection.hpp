// Holds the result of a protection scheme: its cycles, and the paths that the traffic of each
// detour request takes.
#pragma once

#include <set>

#include "tools/planner/ti_lfa.hpp"

namespace pcycle {

/// A cycle is a closed walk. Position i is the tail of arc i, and a router may be at several.
using Cycle = Path;
using CycleId = std::uint32_t;

/// Says where a detour's path starts on its cycle, and in which direction it runs.
struct CycleEntry {
    CycleId cycle = 0;
    std::uint32_t position = 0;
    bool forward = true;
};

struct DetourPath {
    Path path;
    double share = 1;
    /// This is absent for a bypass with labels of its own.
    std::optional<CycleEntry> entry{};
    /// If this is false, plain IP stays on the path as far as the merge point.
    bool may_leave_early = true;
};

struct Detour {
    /// The shares of these paths add up to 1. The list is empty if the request is not met.
    std::vector<DetourPath> paths;
    /// Says why the scheme did not meet a request that could be met.
    std::string obstacle;
};

/// Says how close an optimising scheme knows its plan to be to the optimum.
struct Bound {
    /// This is a lower bound on the objective, or 0 if none is known.
    double lower = 0;
    /// This is false if the limit on work or time, or an interrupt, ended the search.
    bool is_finished = false;
};

struct Protection {
    explicit Protection(const Problem& problem) : detours(problem.requests.size()) {}

    std::vector<Cycle> cycles;
    /// The detours are indexed by DetourRequestId.
    std::vector<Detour> detours;
    /// These tell the user how the scheme went.
    std::vector<std::string> notes;
    std::optional<Bound> bound;
    /// This is the baseline that the scheme's limits on delay were taken from, if it had any.
    std::optional<TiLfa> ti_lfa;
    /// If the scheme has proved that no plan fits the capacities, this is the capacity to add to
    /// each link, with the least sum, so that one does.
    std::vector<double> least_capacity_to_add;
};

/// Returns the paths along a cycle that meet a request, with equal shares. There is one if the
/// cycle runs through what fails, and there are two if what fails straddles the cycle.
std::vector<DetourPath> paths_on(const Problem& problem, const DetourRequest& request,
                                 const Cycle& cycle, CycleId id);

/// Returns the cycle that a detour forms with the links that it stands in for.
Cycle close_cycle(const DetourRequest& request, const Path& detour);

/// Returns, for each router, whether the cycle passes it.
std::vector<bool> routers_on(const Graph& graph, const Cycle& cycle);

/// Returns, for each router, the cycles that pass it.
std::vector<std::set<CycleId>> cycles_through(const Graph& graph, const std::vector<Cycle>& cycles);

/// Collects cycles, each once, whatever its start and direction.
class CycleSet {
public:
    CycleId add(const Cycle& cycle);
    const std::vector<Cycle>& cycles() const { return cycles_; }

private:
    std::vector<Cycle> cycles_;
    std::map<Cycle, CycleId> ids_;
};

/// Returns the request whose detour the router's packets to `egress` take. That is the one round
/// the neighbour if the packets go on beyond it and it has a detour, and otherwise the one round
/// the link.
std::optional<DetourRequestId> request_in_use(const Problem& problem, const Protection& protection,
                                              RouterId router, RouterId egress);
/// Does the same for packets whose working path goes on as `path`, from the point of local repair.
std::optional<DetourRequestId> request_in_use(const Problem& problem, const Protection& protection,
                                              std::span<const Arc> path);

}  // namespace pcycle
