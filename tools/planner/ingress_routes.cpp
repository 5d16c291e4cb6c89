#include "tools/planner/ingress_routes.hpp"

namespace pcycle {
namespace {

Route route_over(Prefix prefix, const std::vector<NextHopConfig>& next_hops) {
    return next_hops.size() == 1 ? Route{prefix, next_hops.front()} : Route{prefix, {}, next_hops};
}

}  // namespace

IngressRoutes::IngressRoutes(const Problem& problem, Plan& plan)
    : problem_(problem), plan_(plan), shares_a_prefix_(plan.routers.size()) {
    for (RouterId id = 0; id < plan.routers.size(); ++id) {
        for (const Prefix& prefix : plan.routers[id].originated)
            shared_prefixes_[prefix].push_back(id);
    }
    std::erase_if(shared_prefixes_, [](const auto& each) { return each.second.size() == 1; });
    for (RouterId id = 0; id < plan.routers.size(); ++id) {
        std::vector<Prefix>& own =
            own_prefixes_.emplace_back(1, Prefix::host(*plan.routers[id].loopback));
        for (const Prefix& lan : problem.network.routers[id].lan) own.push_back(lan.network());
        for (const Prefix& prefix : plan.routers[id].originated) {
            if (shared_prefixes_.contains(prefix)) {
                shares_a_prefix_[id] = true;
            } else {
                own.push_back(prefix);
            }
        }
    }
}

bool IngressRoutes::needs_standby(RouterId ingress, RouterId egress) const {
    return shares_a_prefix_[egress] && std::ranges::any_of(shared_prefixes_, [&](const auto& each) {
               const std::vector<RouterId> egresses = nearest_first(ingress, each.second);
               return std::ranges::count(egresses, egress) != 0 && egresses.front() != egress;
           });
}

void IngressRoutes::add(RouterId ingress, RouterId egress,
                        const std::vector<NextHopConfig>& next_hops) {
    for (const Prefix& prefix : own_prefixes_[egress])
        plan_.routers[ingress].routes.push_back(route_over(prefix, next_hops));
    if (shares_a_prefix_[egress]) next_hops_[{ingress, egress}] = next_hops;
}

void IngressRoutes::add_standby(RouterId ingress, RouterId egress, const NextHopConfig& next) {
    standbys_[{ingress, egress}] = next;
}

void IngressRoutes::add_shared_routes() {
    for (const auto& [prefix, egresses] : shared_prefixes_) {
        for (RouterId ingress = 0; ingress < plan_.routers.size(); ++ingress) {
            const std::vector<NextHopConfig> next_hops =
                next_hops_to(ingress, nearest_first(ingress, egresses));
            if (!next_hops.empty())
                plan_.routers[ingress].routes.push_back(route_over(prefix, next_hops));
        }
    }
}

/// Of two egresses that are equally near, every router prefers the one that the network names
/// first. The list leaves out those with no path, and is empty if the ingress is among them.
std::vector<RouterId> IngressRoutes::nearest_first(RouterId ingress,
                                                   std::vector<RouterId> egresses) const {
    if (std::ranges::count(egresses, ingress) != 0) return {};
    const std::vector<Tree>& trees = problem_.routing.trees;
    std::erase_if(egresses, [&](RouterId egress) {
        return trees[egress].order.empty() || !trees[egress].reaches(ingress);
    });
    std::ranges::stable_sort(egresses, {},
                             [&](RouterId egress) { return trees[egress].distance[ingress]; });
    return egresses;
}

std::vector<NextHopConfig> IngressRoutes::next_hops_to(
    RouterId ingress, const std::vector<RouterId>& egresses) const {
    std::vector<NextHopConfig> all;
    for (std::size_t rank = 0; rank < egresses.size(); ++rank) {
        std::span<const NextHopConfig> next_hops = next_hops_.at({ingress, egresses[rank]});
        if (rank != 0 && next_hops.front().out.empty())
            next_hops = {&standbys_.at({ingress, egresses[rank]}), 1};
        // Each later egress needs room for at least one next hop.
        const std::size_t room = limits::next_hops - all.size() - (egresses.size() - rank - 1);
        for (const NextHopConfig& next : next_hops.first(std::min(next_hops.size(), room)))
            all.emplace_back(next).preference = static_cast<std::uint8_t>(rank);
    }
    return all;
}

}  // namespace pcycle
