// Works out which traffic each failure moves onto which detour, as the routers would move it.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

/// This much traffic takes the detour of one request.
struct Move {
    DetourRequestId request = 0;
    double rate = 0;
    /// This is set for plain IP, which leaves a cycle at a point that depends on its egress.
    std::optional<RouterId> plain_egress{};
};

class MovedTraffic {
public:
    MovedTraffic(const Problem& problem, const Protection& protection);

    /// Returns the load that takes a request's detour. Traffic that goes round the router beyond a
    /// link is not counted on the link's own detour.
    const Load& load_of(DetourRequestId request) const { return loads_[request]; }
    /// Lists what a failure moves. A detour that no LSP takes is left out.
    std::vector<Move> under(const Failure& failure) const;
    /// Lists the traffic that goes round a link to the router, though the router itself has failed.
    std::vector<Move> sent_to_failed(RouterId router) const;

    /// Returns the arcs that the traffic on one path of its detour takes only for the failure.
    Path arcs_of(const Move& move, const DetourPath& way) const;
    /// Returns the milliseconds that this path adds.
    double added_delay(const Move& move, const DetourPath& way) const;

private:
    void add_moves(DetourRequestId request, std::vector<Move>& moves) const;
    bool may_skip_a_link(const Failure& failure) const;
    std::vector<Move> follow_paths(const Failure& failure) const;
    double share_that_merges(DetourRequestId request, RouterId egress) const;

    const Problem& problem_;
    const Protection& protection_;
    std::vector<Load> loads_;
    /// Holds, for each request, the rate of plain IP that takes its detour to each egress.
    std::vector<std::map<RouterId, double>> plain_;
};

}  // namespace pcycle
