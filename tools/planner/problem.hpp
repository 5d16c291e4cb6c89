// What a protection scheme has to solve: the detours that are needed, what each must stay clear
// of, and which of them are used at the same time.
#pragma once

#include <algorithm>

#include "tools/planner/options.hpp"
#include "tools/planner/routing.hpp"

namespace pcycle {

using DetourRequestId = std::uint32_t;

/// The need for a detour: round one direction of a link, or round the router at its far end.
struct DetourRequest {
    Arc arc = no_arc;
    /// Round a router: the arc that the traffic would have left it by.
    Arc onward = no_arc;
    RouterId point_of_local_repair = 0;
    RouterId merge_point = 0;
    std::optional<RouterId> around{};
    Load load{};
    /// The shortest detour, or else why there is none.
    Path shortest{};
    std::string obstacle{};

    bool can_be_met() const { return obstacle.empty(); }
};

/// One protected failure.
struct Failure {
    /// Those whose traffic it moves, in rising order.
    std::vector<DetourRequestId> needs{};
    /// In rising order; none for the failure of a router.
    std::vector<LinkId> links{};
};

class Problem {
public:
    /// Throws InputError.
    Problem(Network its_network, const PlanOptions& its_options);

    /// Whether a detour for this need may take the arc.
    bool allows(const DetourRequest& need, Arc arc) const {
        return graph.head(arc) != need.around &&
               !std::ranges::binary_search(failing_with_[link_of(need.arc)], link_of(arc));
    }
    /// The cheapest path that it allows, within the limit on hops.
    std::optional<Path> cheapest_detour(const DetourRequest& need, const ArcCost& cost) const;
    /// The need that a packet has which takes `arc` and then `onward`; with `no_arc`, the link's
    /// own.
    std::optional<DetourRequestId> find(Arc arc, Arc onward = no_arc) const;
    /// "link A-B", or "router B between A and C".
    std::string describe(const DetourRequest& need) const;

    const Network network;
    const PlanOptions options;
    const Graph graph;
    const Routing routing;
    /// Ordered by arc.
    std::vector<DetourRequest> needs;
    std::vector<Failure> failures;

private:
    void add_need(Arc arc, Arc onward, Load load);
    void find_shortest(DetourRequest& need) const;
    void list_failures();

    /// By link: itself and those that share a risk with it, in rising order.
    std::vector<std::vector<LinkId>> failing_with_;
    std::map<std::string, std::vector<LinkId>> risks_;
    /// By arc, and one more: where its needs start.
    std::vector<DetourRequestId> first_need_;
};

}  // namespace pcycle
