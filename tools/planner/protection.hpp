// A scheme's answer: cycles, and for each need the ways that its traffic takes.
#pragma once

#include <set>

#include "tools/planner/problem.hpp"

namespace pcycle {

/// A closed walk. Position i is the tail of arc i; a router may hold several.
using Cycle = Path;
using CycleId = std::uint32_t;

/// Where a way starts on its cycle.
struct CycleEntry {
    CycleId cycle = 0;
    std::uint32_t position = 0;
    bool forward = true;
};

struct Way {
    Path path;
    double share = 1;
    /// Absent for a bypass with labels of its own.
    std::optional<CycleEntry> entry{};
};

struct Detour {
    /// Their shares add up to 1. None if the need is not met.
    std::vector<Way> ways;
    /// Why the scheme did not meet a need that could be met.
    std::string obstacle;
};

/// What an optimising scheme knows of how good its plan is.
struct Bound {
    /// Of the objective; 0 if none is known.
    double lower = 0;
    /// False if the time limit or an interrupt ended the search.
    bool is_finished = false;
};

struct Protection {
    explicit Protection(const Problem& problem) : detours(problem.needs.size()) {}

    std::vector<Cycle> cycles;
    /// By need.
    std::vector<Detour> detours;
    /// What the user should know of how the scheme went.
    std::vector<std::string> notes;
    std::optional<Bound> bound;
};

/// The ways along a cycle that meet a need, with equal shares: one where the cycle runs through
/// what fails, and two where that straddles it.
std::vector<Way> ways_on(const Problem& problem, const DetourRequest& need, const Cycle& cycle,
                         CycleId id);

/// The cycle that a detour forms with the links that it stands in for.
Cycle close_cycle(const DetourRequest& need, const Path& detour);

/// By router: whether the cycle passes it.
std::vector<bool> routers_on(const Graph& graph, const Cycle& cycle);

/// By router: the cycles that pass it.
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

/// The need whose detour the router's packets to `egress` take: round the neighbour where they go
/// on beyond it and there is such a detour, and round the link otherwise.
std::optional<DetourRequestId> need_in_use(const Problem& problem, const Protection& protection,
                                           RouterId router, RouterId egress);

}  // namespace pcycle
