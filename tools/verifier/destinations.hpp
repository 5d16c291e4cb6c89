// Works out from a plan's router files which addresses the verifier sends probes to, and where each
// must leave the network.
#pragma once

#include "config/plan/plan_folder.hpp"

namespace pcycle {

struct Destination {
    IpAddress address;
    /// The address lies behind each of these routers, at this port. The port is absent for a
    /// loopback, and if the router's file has lost its way to the prefix.
    std::map<RouterId, std::optional<PortId>> exits;
    /// This is set if the address lies behind a gateway.
    bool is_static_route = false;
};

class Destinations {
public:
    explicit Destinations(const Plan& plan);

    /// There is one destination for each loopback, LAN and static route, except for a route that
    /// more specific prefixes cover completely.
    const std::vector<Destination>& all() const { return all_; }
    /// Returns the positions of the destinations that lie behind a router.
    const std::vector<std::size_t>& behind(RouterId router) const { return behind_[router]; }
    /// Returns the positions of those that lie behind several routers.
    const std::vector<std::size_t>& shared() const { return shared_; }
    /// Returns the router by which the ingress's packets must leave, by the costs on the plan's
    /// map. If `component` is given, only routers in the ingress's component count.
    std::optional<RouterId> nearest_exit(const Destination& destination, RouterId ingress,
                                         std::span<const RouterId> component = {}) const;

private:
    void add(Destination destination);
    void find_distances(const Plan& plan);

    std::vector<Destination> all_;
    std::vector<std::vector<std::size_t>> behind_;
    std::vector<std::size_t> shared_;
    /// For each exit of a shared destination, this holds the distance to it from every router.
    std::map<RouterId, std::vector<double>> distances_;
};

}  // namespace pcycle
