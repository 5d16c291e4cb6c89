// The method is that of Stamatelakis and Grover. What remains of the network without the avoided
// router falls into blocks, which are its two-connected parts and its bridges. Each block that the
// cycle has to cross gets a cycle of its own, and these are joined at the routers that the blocks
// share. Within a block, a depth-first search allows one more hop each round, so the first cycles
// that it finds are the shortest.
#include "tools/planner/schemes/encircling_search.hpp"

#include <utility>

#include "control/paths/connectivity.hpp"
#include "tools/planner/schemes/cover.hpp"

namespace pcycle {
namespace {

constexpr std::size_t max_equal_cycles = 32;
/// One unit of work is a look at one distance, so a search ends within a few milliseconds.
constexpr std::size_t max_distances_read = 500'000;

/// Holds a block, and the routers in it that the cycle must pass.
struct BlockToCross {
    /// The links are in rising order.
    std::vector<LinkId> links;
    /// The first of these is the cycle's start, or lies in an earlier block too.
    std::vector<RouterId> stops;
};

std::vector<std::vector<LinkId>> blocks_without(const Graph& graph, RouterId avoided) {
    Graph rest(graph.routers());
    std::vector<LinkId> original;
    for (LinkId link = 0; link < graph.links(); ++link) {
        const Arc arc = arc_of(link, 0);
        if (graph.tail(arc) == avoided || graph.head(arc) == avoided) continue;
        rest.add_link({graph.tail(arc), graph.head(arc)});
        original.push_back(link);
    }
    std::vector<std::vector<LinkId>> found = blocks(rest);
    for (std::vector<LinkId>& block : found) {
        for (LinkId& link : block) link = original[link];
    }
    return found;
}

/// All paths between two routers enter and leave the same blocks at the same routers, so one path
/// to each router shows them.
std::vector<BlockToCross> blocks_to_cross(const Graph& graph, const std::vector<RouterId>& routers,
                                          RouterId avoided) {
    const std::vector<std::vector<LinkId>> all = blocks_without(graph, avoided);
    std::vector<std::size_t> block_of(graph.links());
    for (std::size_t block = 0; block < all.size(); ++block) {
        for (const LinkId link : all[block]) block_of[link] = block;
    }
    const Tree tree = tree_towards(graph, routers.front(), [&](Arc arc) {
        return graph.tail(arc) == avoided ? impassable : 1;
    });
    std::vector<BlockToCross> crossed;
    std::map<std::size_t, std::size_t> positions;
    for (const RouterId router : routers) {
        const Path path = reversed(tree.path_from(graph, router));
        for (std::size_t i = 0; i < path.size(); ++i) {
            const std::size_t block = block_of[link_of(path[i])];
            const auto [position, is_new] = positions.try_emplace(block, crossed.size());
            if (is_new) crossed.push_back({all[block], {graph.tail(path[i])}});
            std::vector<RouterId>& stops = crossed[position->second].stops;
            const bool leaves = i + 1 == path.size() || block_of[link_of(path[i + 1])] != block;
            if (leaves && std::ranges::count(stops, graph.head(path[i])) == 0)
                stops.push_back(graph.head(path[i]));
        }
    }
    return crossed;
}

class SimpleCycleSearch {
public:
    SimpleCycleSearch(const Graph& graph, const BlockToCross& block)
        : graph_(graph),
          stops_(block.stops),
          is_in_block_(graph.links()),
          is_passed_(graph.routers()) {
        for (const LinkId link : block.links) is_in_block_[link] = true;
        for (const RouterId stop : stops_) {
            const Tree tree = tree_towards(
                graph, stop, [&](Arc arc) { return is_in_block_[link_of(arc)] ? 1 : impassable; });
            double nearest = impassable;
            for (const RouterId other : stops_) {
                if (other != stop) nearest = std::min(nearest, tree.distance[other]);
            }
            hops_to_.push_back(tree.distance);
            hops_from_nearest_.push_back(nearest);
        }
    }

    /// Returns nothing if the block has no simple cycle through its stops, or the work ran out.
    std::vector<Cycle> run() {
        while (found_.cycles().empty() && !is_over() && next_limit_ != impassable) {
            limit_ = std::exchange(next_limit_, impassable);
            extend(stops_.front());
        }
        return found_.cycles();
    }

private:
    bool is_over() const {
        return work_ >= max_distances_read || found_.cycles().size() >= max_equal_cycles;
    }

    /// Returns a lower bound on the hops from `end` through the remaining stops to the start. The
    /// path must pass the farthest of them, and it reaches each but the first from another stop.
    double hops_left(RouterId end) {
        work_ += stops_.size();
        double by_farthest = hops_to_[0][end];
        double between_stops = hops_from_nearest_[0];
        double to_first = impassable;
        for (std::size_t i = 1; i < stops_.size(); ++i) {
            if (is_passed_[stops_[i]]) continue;
            by_farthest = std::max(by_farthest, hops_to_[i][end] + hops_to_[i][stops_[0]]);
            between_stops += hops_from_nearest_[i];
            to_first = std::min(to_first, hops_to_[i][end] - hops_from_nearest_[i]);
        }
        return to_first == impassable ? by_farthest
                                      : std::max(by_farthest, to_first + between_stops);
    }

    void extend(RouterId end) {
        for (const Arc arc : graph_.leaving(end)) {
            const RouterId next = graph_.head(arc);
            if (is_over()) return;
            if (!is_in_block_[link_of(arc)] || is_passed_[next] ||
                (!path_.empty() && arc == opposite(path_.back())))
                continue;
            path_.push_back(arc);
            is_passed_[next] = true;
            const double left = hops_left(next);
            if (const double length = static_cast<double>(path_.size()) + left; length > limit_) {
                next_limit_ = std::min(next_limit_, length);
            } else if (next != stops_.front()) {
                extend(next);
            } else if (left == 0) {
                found_.add(path_);
            }
            is_passed_[next] = false;
            path_.pop_back();
        }
    }

    const Graph& graph_;
    const std::vector<RouterId>& stops_;
    std::vector<bool> is_in_block_;
    /// For each stop, these hold its distance from every router, and from the nearest other stop.
    std::vector<std::vector<double>> hops_to_;
    std::vector<double> hops_from_nearest_;

    /// These are the most hops that this round allows, and the fewest that it refused.
    double limit_ = 0;
    double next_limit_ = 0;
    std::size_t work_ = 0;
    Path path_;
    std::vector<bool> is_passed_;
    CycleSet found_;
};

std::vector<Cycle> cycles_in(const Graph& graph, const BlockToCross& block, RouterId avoided) {
    if (block.links.size() == 1) return {{arc_of(block.links[0], 0), arc_of(block.links[0], 1)}};
    std::vector<Cycle> cycles = SimpleCycleSearch(graph, block).run();
    if (cycles.empty()) cycles.push_back(walk_through(graph, block.stops, avoided));
    return cycles;
}

/// Makes `walk` go once round `loop` when it reaches `router`, which lies on both.
void join_at(const Graph& graph, RouterId router, Cycle loop, Cycle& walk) {
    const auto leaves_router = [&](Arc arc) { return graph.tail(arc) == router; };
    std::rotate(loop.begin(), std::ranges::find_if(loop, leaves_router), loop.end());
    walk.insert(std::ranges::find_if(walk, leaves_router), loop.begin(), loop.end());
}

}  // namespace

std::vector<Cycle> encircling_cycles(const Graph& graph, const std::vector<RouterId>& routers,
                                     RouterId avoided) {
    std::vector<Cycle> walks(1);
    for (const BlockToCross& block : blocks_to_cross(graph, routers, avoided)) {
        std::vector<Cycle> longer;
        for (const Cycle& loop : cycles_in(graph, block, avoided)) {
            for (std::size_t i = 0; i < walks.size() && longer.size() < max_equal_cycles; ++i)
                join_at(graph, block.stops.front(), loop, longer.emplace_back(walks[i]));
        }
        walks = std::move(longer);
    }
    return walks;
}

}  // namespace pcycle
