// States what a protection scheme has to solve: the detours that are needed, what each must stay
// clear of, and which of them are used at the same time.
#pragma once

#include <algorithm>

#include "tools/planner/link_delays.hpp"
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
    /// This is false if the detour carries a hitless LSP. Routers take all of such an LSP for one
    /// flow, so they could not keep to the shares of several paths.
    bool may_split = true;

    bool can_be_met() const { return obstacle.empty(); }
};

/// Describes one failure that the plan protects against: of a link, a risk group or a router.
struct Failure {
    /// The failure moves the traffic of these requests, which are in rising order.
    std::vector<DetourRequestId> requests{};
    /// The failed links are in rising order. The failure of a router lists none.
    std::vector<LinkId> links{};
    std::optional<RouterId> router{};
    /// This is the name of the risk group, if the links fail as one.
    std::string risk{};
};

class DetourSearch;

class Problem {
public:
    /// Sums of delays that differ by less than this many milliseconds count as equal.
    static constexpr double delay_rounding = 1e-9;

    /// Throws InputError if the demands cannot be routed as they ask (see routing.hpp), or if a
    /// limit on delay is set for a network that has no delays.
    Problem(Network its_network, const PlanOptions& its_options);

    /// Returns whether a detour for this request may take the arc.
    bool allows(const DetourRequest& request, Arc arc) const {
        return graph.head(arc) != request.around &&
               !std::ranges::binary_search(failing_with_[link_of(request.arc)], link_of(arc));
    }
    /// Returns the delay of the one or two links that a detour stands in for.
    double replaced_delay(const DetourRequest& request) const {
        return delays.of(request.arc) + (request.around ? delays.of(request.onward) : 0);
    }
    /// Returns the milliseconds that a detour adds. One that is quicker than the working path adds
    /// none.
    double added_delay(const DetourRequest& request, std::span<const Arc> detour) const {
        return std::max(0.0, delays.of(detour) - replaced_delay(request));
    }
    /// Returns the most milliseconds that the user lets a detour add.
    double max_delay() const {
        return options.max_delay ? in_milliseconds(*options.max_delay) : impassable;
    }
    bool is_quick_enough(const DetourRequest& request, std::span<const Arc> detour) const {
        return added_delay(request, detour) <= max_delay() + delay_rounding;
    }
    /// Finds the request for traffic that takes `arc` and then `onward`. With `no_arc`, it finds
    /// the request for a detour round the link itself.
    std::optional<DetourRequestId> find(Arc arc, Arc onward = no_arc) const;
    /// Names a request for the user, as "link A-B" or "router B from A to C".
    std::string describe(const DetourRequest& request) const;
    /// Names a failure for the user, as "link A-B", "router B" or "srlg duct-7".
    std::string describe(const Failure& failure) const;

    const Network network;
    const PlanOptions options;
    const Graph graph;
    const LinkDelays delays;
    const Routing routing;
    /// The detour requests are sorted by arc.
    std::vector<DetourRequest> requests;
    /// The failures of routers come first, then those of links, and then those of risk groups.
    std::vector<Failure> failures;

private:
    void add_request(Arc arc, Arc onward, Load load);
    void find_shortest(DetourRequest& request) const;
    /// Replaces a shortest detour that adds too much delay.
    void limit_delay(DetourRequest& request, DetourSearch& search) const;
    void keep_hitless_lsps_whole();
    void list_failures();

    /// For each link, this lists the link and those that share a risk with it, in rising order.
    std::vector<std::vector<LinkId>> failing_with_;
    std::map<std::string, std::vector<LinkId>> risks_;
    /// Holds the index of each arc's first request. One more element marks the end of the last
    /// arc's.
    std::vector<DetourRequestId> first_request_;
};

}  // namespace pcycle
