// The path algorithms of rerouting, against slow and obvious ones on seeded random graphs.
#include <set>

#include "control/paths/disjoint_paths.hpp"
#include "control/paths/incremental_tree.hpp"
#include "tests/unit/support/networks.hpp"

namespace pcycle::test {
namespace {

Graph random_graph(std::mt19937& random, RouterId max_routers) {
    const auto routers = static_cast<RouterId>(3 + random() % (max_routers - 2));
    return graph_of(random_network(random, routers, routers + random() % routers));
}

/// Every path from one router to another that passes none twice.
std::vector<Path> all_simple_paths(const Graph& graph, RouterId from, RouterId to,
                                   const std::vector<bool>& is_usable) {
    std::vector<Path> found;
    Path path;
    std::vector<bool> is_visited(graph.routers());
    const std::function<void(RouterId)> walk = [&](RouterId at) {
        if (at == to) return found.push_back(path);
        is_visited[at] = true;
        for (const Arc arc : graph.leaving(at)) {
            if (!is_usable[link_of(arc)] || is_visited[graph.head(arc)]) continue;
            path.push_back(arc);
            walk(graph.head(arc));
            path.pop_back();
        }
        is_visited[at] = false;
    };
    walk(from);
    return found;
}

TEST(IncrementalTree, EqualsDijkstrasAfterEveryFailureAndRepair) {
    for (unsigned seed = 0; seed < 300; ++seed) {
        std::mt19937 random(seed);
        const Graph graph = random_graph(random, 30);
        const auto root = static_cast<RouterId>(random() % graph.routers());
        IncrementalTree incremental(graph, root);
        std::vector<bool> is_usable(graph.links(), true);
        for (int change = 0; change < 40; ++change) {
            const auto link = static_cast<LinkId>(random() % graph.links());
            is_usable[link] = random() % 3 != 0 && !is_usable[link];
            incremental.set_usable(link, is_usable[link]);
            const Tree fresh = tree_towards(graph, root, [&](Arc arc) {
                return is_usable[link_of(arc)] ? graph.cost(arc) : impassable;
            });
            ASSERT_EQ(incremental.tree().distance, fresh.distance) << "seed " << seed;
            ASSERT_EQ(incremental.tree().next, fresh.next) << "seed " << seed;
        }
    }
}

TEST(IncrementalTree, LooksOnlyAtTheRoutersBehindAFailedLink) {
    const Graph ring = graph_of(lettered("AB BC CD DE EF FG GH HI IA"));
    IncrementalTree incremental(ring, 0);
    const std::uint64_t before = incremental.routers_settled();
    incremental.set_usable(4, false);  // E-F is on no shortest path.
    incremental.set_usable(4, true);
    EXPECT_EQ(incremental.routers_settled(), before);
    incremental.set_usable(2, false);  // D and E hang from C-D.
    EXPECT_EQ(incremental.routers_settled(), before + 2);
}

TEST(LeastCostPath, IsTheCheapestToAnyMergePointAndTheFarthestOnATie) {
    for (unsigned seed = 0; seed < 500; ++seed) {
        std::mt19937 random(seed);
        const Graph graph = random_graph(random, 9);
        const Path working = plain_tree_towards(graph, 1).path_from(graph, 0);
        if (working.empty()) continue;
        std::vector<RouterId> merges = graph.routers_on(working);
        merges.erase(merges.begin());
        std::vector<bool> is_usable(graph.links(), true);
        IncrementalTree tree(graph, 0);
        for (const LinkId link :
             {link_of(working[0]), static_cast<LinkId>(random() % graph.links())})
            tree.set_usable(link, is_usable[link] = false);

        std::optional<std::pair<double, RouterId>> best;
        for (const RouterId merge : merges) {
            for (const Path& path : all_simple_paths(graph, 0, merge, is_usable)) {
                if (!best || graph.cost_of(path) <= best->first)
                    best = {graph.cost_of(path), merge};
            }
        }
        const std::optional<Path> found = path_to_cheapest(graph, tree.tree(), merges);
        ASSERT_EQ(found.has_value(), best.has_value()) << "seed " << seed;
        if (!found) continue;
        EXPECT_EQ(std::pair(graph.cost_of(*found), graph.head(found->back())), *best)
            << "seed " << seed;
        EXPECT_EQ(std::ranges::count(all_simple_paths(graph, 0, best->second, is_usable), *found),
                  1);
    }
}

/// Routers in common and the cost of both, or nothing if they have a link in common.
std::optional<std::pair<std::size_t, double>> overlap_of(const Graph& graph, const Path& one,
                                                         const Path& other) {
    std::size_t routers = 0;
    for (const Arc arc : one) {
        for (const Arc its : other) {
            if (link_of(arc) == link_of(its)) return std::nullopt;
            routers += graph.head(arc) == graph.head(its) ? 1 : 0;
        }
    }
    return std::pair(routers, graph.cost_of(one) + graph.cost_of(other));
}

TEST(DisjointPaths, AreFoundWhereverTheyExistAndShareAsLittleAsCanBe) {
    for (unsigned seed = 0; seed < 500; ++seed) {
        std::mt19937 random(seed);
        const Graph graph = random_graph(random, 8);
        const std::vector<Path> all =
            all_simple_paths(graph, 0, 1, std::vector(graph.links(), true));
        std::optional<std::pair<std::size_t, double>> best;
        for (const Path& one : all) {
            for (const Path& other : all) {
                const auto overlap = overlap_of(graph, one, other);
                if (overlap && (!best || overlap < best)) best = overlap;
            }
        }
        const auto found = disjoint_paths(graph, 0, 1);
        ASSERT_EQ(found.has_value(), best.has_value()) << "seed " << seed;
        if (!found) continue;
        EXPECT_EQ(overlap_of(graph, (*found)[0], (*found)[1]), best) << "seed " << seed;
        for (const Path& path : *found)
            EXPECT_EQ(std::ranges::count(all, path), 1) << "seed " << seed;
    }
}

}  // namespace
}  // namespace pcycle::test
