// Finds a least-cost flow of two units, in a network where each router is split into an entrance
// and an exit. The first unit passes between those for nothing, and the second at a price above any
// path's cost.
#include "control/paths/disjoint_paths.hpp"

#include <algorithm>
#include <queue>

namespace pcycle {
namespace {

class TwoUnitFlow {
public:
    explicit TwoUnitFlow(const Graph& graph)
        : graph_(graph), leaving_(2 * graph.routers()), potential_(leaving_.size()) {
        double price = 1;
        for (Arc arc = 0; arc < graph.arcs(); ++arc) {
            add(exit(graph.tail(arc)), entrance(graph.head(arc)), graph.cost(arc));
            price += graph.cost(arc);
        }
        for (RouterId router = 0; router < graph.routers(); ++router) {
            add(entrance(router), exit(router), 0);
            add(entrance(router), exit(router), price);
        }
    }

    /// Sends one more unit by the cheapest way that is left, which may undo part of the first's.
    bool send(RouterId from, RouterId to) {
        std::vector<double> distance(leaving_.size(), impassable);
        std::vector<std::size_t> reached_by(leaving_.size());
        using Candidate = std::pair<double, std::size_t>;
        std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue;
        queue.emplace(distance[exit(from)] = 0, exit(from));
        while (!queue.empty()) {
            const auto [so_far, node] = queue.top();
            queue.pop();
            if (so_far != distance[node]) continue;
            for (const std::size_t id : leaving_[node]) {
                const Edge& edge = edges_[id];
                if (!edge.is_free) continue;
                // The potentials leave no cost below 0, except by rounding.
                const double through =
                    so_far + std::max(0.0, edge.cost + potential_[node] - potential_[edge.head]);
                if (through >= distance[edge.head]) continue;
                reached_by[edge.head] = id;
                queue.emplace(distance[edge.head] = through, edge.head);
            }
        }
        if (distance[entrance(to)] == impassable) return false;
        for (std::size_t node = entrance(to); node != exit(from);
             node = edges_[reached_by[node] ^ 1].head) {
            edges_[reached_by[node]].is_free = false;
            edges_[reached_by[node] ^ 1].is_free = true;
        }
        potential_ = std::move(distance);
        return true;
    }

    /// Takes one unit's path out of the flow.
    Path take_path(RouterId from, RouterId to) {
        const auto carries = [&](Arc arc) {
            return !edges_[2 * arc].is_free && edges_[2 * opposite(arc)].is_free;
        };
        Path path;
        for (; from != to; from = graph_.head(path.back())) {
            path.push_back(*std::ranges::find_if(graph_.leaving(from), carries));
            edges_[2 * path.back()].is_free = true;
        }
        return path;
    }

private:
    /// In `edges_`, each edge is followed by its reverse. The edges of the graph's arcs come first,
    /// in the order of the arcs.
    struct Edge {
        std::size_t head;
        double cost;
        bool is_free;
    };

    static std::size_t entrance(RouterId router) { return 2 * std::size_t{router}; }
    static std::size_t exit(RouterId router) { return entrance(router) + 1; }

    void add(std::size_t tail, std::size_t head, double cost) {
        leaving_[tail].push_back(edges_.size());
        edges_.push_back({head, cost, true});
        leaving_[head].push_back(edges_.size());
        edges_.push_back({tail, -cost, false});
    }

    const Graph& graph_;
    std::vector<Edge> edges_;
    std::vector<std::vector<std::size_t>> leaving_;
    std::vector<double> potential_;
};

}  // namespace

std::optional<std::array<Path, 2>> disjoint_paths(const Graph& graph, RouterId from, RouterId to) {
    TwoUnitFlow flow(graph);
    for (int unit = 0; unit < 2; ++unit) {
        if (!flow.send(from, to)) return std::nullopt;
    }
    std::array paths{flow.take_path(from, to), flow.take_path(from, to)};
    if (graph.cost_of(paths[1]) < graph.cost_of(paths[0])) std::swap(paths[0], paths[1]);
    return paths;
}

}  // namespace pcycle
