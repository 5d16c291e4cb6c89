// Gives each ingress its routes to what lies behind an egress: the loopback, the LANs and the
// prefixes of static routes. A prefix behind several routers gets one route with LSPs to all of
// them, whose preferences put the nearest first.
#pragma once

#include <map>

#include "config/plan/plan_folder.hpp"
#include "tools/planner/problem.hpp"

namespace pcycle {

class IngressRoutes {
public:
    /// The plan is as `wire_up` returned it. Both arguments must outlive this object.
    IngressRoutes(const Problem& problem, Plan& plan);

    /// Returns whether one of the ingress's routes can fail over to the egress from a nearer one.
    bool needs_standby(RouterId ingress, RouterId egress) const;
    /// Adds the routes that take these next hops to the egress, which share the flows equally.
    void add(RouterId ingress, RouterId egress, const std::vector<NextHopConfig>& next_hops);
    /// Names the LSP that a route fails over to, where `add` was given plain IP. Without a label, a
    /// neighbour that has not yet heard of the failure might send the packet back.
    void add_standby(RouterId ingress, RouterId egress, const NextHopConfig& next);
    /// Adds the routes to the shared prefixes. It is called after all the others.
    void add_shared_routes();

private:
    std::vector<RouterId> nearest_first(RouterId ingress, std::vector<RouterId> egresses) const;
    std::vector<NextHopConfig> next_hops_to(RouterId ingress,
                                            const std::vector<RouterId>& egresses) const;

    const Problem& problem_;
    Plan& plan_;
    /// For each router, this lists the prefixes that lie behind it alone.
    std::vector<std::vector<Prefix>> own_prefixes_;
    std::map<Prefix, std::vector<RouterId>> shared_prefixes_;
    std::vector<bool> shares_a_prefix_;
    /// These two are keyed by ingress and egress, and hold only egresses that share a prefix.
    std::map<std::pair<RouterId, RouterId>, std::vector<NextHopConfig>> next_hops_;
    std::map<std::pair<RouterId, RouterId>, NextHopConfig> standbys_;
};

}  // namespace pcycle
