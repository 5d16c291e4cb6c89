// Holds the cycles that the optimiser is considering, and the paths that each offers to each
// request.
#pragma once

#include "tools/planner/optimal/spare_program.hpp"

namespace pcycle {

class CyclePool {
public:
    struct Offer {
        CycleEntry entry;
        std::uint32_t hops = 0;
    };

    CyclePool(const Problem& problem, const SpareLimits& limits, const Budget& budget);

    /// Opens a cycle for use, and returns its id. A cycle keeps its id while it is closed.
    CycleId open(const Cycle& wanted);
    void close(CycleId id);

    const Cycle& cycle(CycleId id) const { return cycles_.cycles()[id]; }
    const std::set<CycleId>& open_cycles() const { return open_; }
    /// Returns the labels that the open cycles take.
    std::size_t labels() const { return labels_; }

    /// Lists the paths on open cycles that the request may use.
    const std::vector<Offer>& offers(DetourRequestId request) const { return offers_[request]; }
    /// Lists the requests that an open cycle has a path for.
    const std::vector<DetourRequestId>& served_by(CycleId id) const { return served_[id]; }
    std::span<const Arc> path_of(const Offer& offer) const;
    /// Returns the way on round the cycle, from the end of an offer's path back to its start.
    std::span<const Arc> rest_of(const Offer& offer) const;
    /// Returns where an open cycle holds this very path, if any does.
    std::optional<CycleEntry> find(DetourRequestId request, std::span<const Arc> path) const;

private:
    const Problem& problem_;
    const SpareLimits& limits_;
    const Budget& budget_;
    std::vector<std::vector<DetourRequestId>> starting_at_;
    CycleSet cycles_;
    std::set<CycleId> open_;
    std::size_t labels_ = 0;
    /// Holds two laps of each open cycle, and then two laps the other way, so that every path along
    /// it is one stretch.
    std::vector<Path> laps_;
    std::vector<std::vector<DetourRequestId>> served_;
    std::vector<std::vector<Offer>> offers_;
};

}  // namespace pcycle
