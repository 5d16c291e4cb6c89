// States what a protection scheme has to solve: the detours that are needed, what each must stay
// clear of, and which of them are used at the same time.
#pragma once

#include <algorithm>

#include "tools/planner/options.hpp"
#include "tools/planner/routing.hpp"

namespace pcycle {

using DetourRequestId = std::uint32_t;

/// A request asks for a detour round one direction of a link, or round the router at its far end.
struct DetourRequest {
    Arc arc = no_arc;
    /// For a detour round a router, this is the arc by which the traffic would have left that
    /// router.
    Arc onward = no_arc;
    RouterId point_of_local_repair = 0;
    RouterId merge_point = 0;
    std::optional<RouterId> around{};
    Load load{};
    /// Either `shortest` holds the shortest detour, or `obstacle` says why there is none.
    Path shortest{};
    std::string obstacle{};

    bool can_be_met() const { return obstacle.empty(); }
};

/// Describes one failure that the plan protects against: of a link, a risk group or a router.
struct Failure {
    /// The failure moves the traffic of these requests, which are in rising order.
    std::vector<DetourRequestId> requests{};
    /// The failed links are in rising order. The failure of a router lists none.
    std::vector<LinkId> links{};
};

class Problem {
public:
    /// Throws InputError if the demands cannot be routed as they ask (see routing.hpp).
    Problem(Network its_network, const PlanOptions& its_options);

    /// Returns whether a detour for this request may take the arc.
    bool allows(const DetourRequest& request, Arc arc) const {
        return graph.head(arc) != request.around &&
               !std::ranges::binary_search(failing_with_[link_of(request.arc)], link_of(arc));
    }
    /// Returns the cheapest path that the request allows, within the limit on hops.
    std::optional<Path> cheapest_detour(const DetourRequest& request, const ArcCost& cost) const;
    /// Finds the request for traffic that takes `arc` and then `onward`. With `no_arc`, it finds
    /// the request for a detour round the link itself.
    std::optional<DetourRequestId> find(Arc arc, Arc onward = no_arc) const;
    /// Names a request for the user, as "link A-B" or "router B from A to C".
    std::string describe(const DetourRequest& request) const;

    const Network network;
    const PlanOptions options;
    const Graph graph;
    const Routing routing;
    /// The detour requests are sorted by arc.
    std::vector<DetourRequest> requests;
    std::vector<Failure> failures;

private:
    void add_request(Arc arc, Arc onward, Load load);
    void find_shortest(DetourRequest& request) const;
    void list_failures();

    /// For each link, this lists the link and those that share a risk with it, in rising order.
    std::vector<std::vector<LinkId>> failing_with_;
    std::map<std::string, std::vector<LinkId>> risks_;
    /// Holds the index of each arc's first request. One more element marks the end of the last
    /// arc's.
    std::vector<DetourRequestId> first_request_;
};

}  // namespace pcycle
