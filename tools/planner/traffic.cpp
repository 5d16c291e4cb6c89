#include "tools/planner/traffic.hpp"

#include <random>

#include "tools/planner/routing.hpp"

namespace pcycle {

std::vector<Demand> make_traffic(const Network& network, Pattern pattern, std::uint64_t seed) {
    const Graph graph = graph_of(network);
    std::vector<Demand> demands;
    double diameter = 0;
    for (RouterId to = 0; to < graph.routers(); ++to) {
        const Tree tree = tree_towards(graph, to, [](Arc) { return 1.0; });
        for (RouterId from = 0; from < graph.routers(); ++from) {
            if (from == to || !tree.reaches(from)) continue;
            // The rate holds the hop count until the pattern is applied below.
            demands.push_back({from, to, tree.distance[from]});
            diameter = std::max(diameter, tree.distance[from]);
        }
        require_few_lsps(demands.size(), network);
    }
    std::mt19937_64 random(seed);
    for (Demand& demand : demands) {
        const double hops = demand.rate;
        const double lot =
            static_cast<double>(random() >> 11) / static_cast<double>(std::uint64_t{1} << 53);
        const std::array<double, pattern_names.size()> rates{
            1, 20 * lot, 4 * (diameter - hops) + 3 * lot, 4 * (hops - 1) + 3 * lot};
        demand.rate = rates[static_cast<std::size_t>(pattern)];
    }
    return demands;
}

void scale_to(std::vector<Demand>& demands, double total) {
    double sum = 0;
    for (const Demand& demand : demands) sum += demand.rate;
    if (sum == 0) return;
    for (Demand& demand : demands) demand.rate *= total / sum;
}

}  // namespace pcycle
