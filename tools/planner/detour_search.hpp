// Finds the cheapest detour for a request within limits on its hops and its delay. It keeps its
// buffers from one search to the next, because the optimiser makes millions of them.
#pragma once

#include <utility>

#include "tools/planner/problem.hpp"

namespace pcycle {

class DetourSearch {
public:
    explicit DetourSearch(const Problem& problem);

    struct Terms {
        /// A detour may add this many milliseconds, and each of them adds to its cost.
        double max_delay = impassable;
        double cost_per_ms = 0;
        /// Only a detour that costs less than this is wanted.
        double cutoff = impassable;
    };

    std::optional<Path> cheapest(const DetourRequest& request, const ArcCost& cost,
                                 const Terms& terms);
    /// Returns the detour with the least delay. The request must have one.
    Path quickest(const DetourRequest& request);

    /// Returns the number of arcs examined since the last call.
    std::uint64_t take_work() { return std::exchange(work_, 0); }

private:
    /// This is one way to a router: its last arc, the way that it extends, and its totals.
    struct Way {
        Arc arc;
        std::uint32_t before;
        std::uint32_t hops;
        double delay;
        double cost;
    };

    std::optional<Path> search(const DetourRequest& request, const ArcCost& cost,
                               const Terms& terms, std::size_t max_hops);
    Path path_of(const Way& way) const;
    const std::vector<double>& least_delays_to(RouterId router);

    const Problem& problem_;
    std::vector<Way> ways_;
    std::vector<std::pair<double, std::uint32_t>> heap_;
    /// These are the ways by which each router has been reached, and the routers that have any.
    std::vector<std::vector<std::uint32_t>> settled_;
    std::vector<RouterId> reached_;
    std::vector<std::vector<double>> least_delays_;
    std::uint64_t work_ = 0;
};

}  // namespace pcycle
