#include "tools/planner/alternatives.hpp"

#include <algorithm>
#include <set>

#include "control/paths/disjoint_paths.hpp"

namespace pcycle {
namespace {

/// A segment of one link would end at the very router whose failure it has to get round.
constexpr std::size_t shortest_segment = 2;

/// Holds the links, routers and shared risks that a path must avoid, so that it does not fail
/// together with the working path.
class Exclusions {
public:
    Exclusions(const Network& network, const Graph& graph, const Path& working)
        : network_(network), graph_(graph) {
        for (const Arc arc : working) {
            links_.insert(link_of(arc));
            routers_.insert(graph.tail(arc));
            risks_.insert(network.links[link_of(arc)].srlg.begin(),
                          network.links[link_of(arc)].srlg.end());
        }
    }

    bool shares_risk(Arc arc) const {
        return std::ranges::any_of(network_.links[link_of(arc)].srlg,
                                   [&](const std::string& risk) { return risks_.contains(risk); });
    }
    double cost(Arc arc, bool minds_risks) const {
        const bool is_clear = !links_.contains(link_of(arc)) &&
                              !routers_.contains(graph_.head(arc)) &&
                              !(minds_risks && shares_risk(arc));
        return is_clear ? graph_.cost(arc) : impassable;
    }

private:
    const Network& network_;
    const Graph& graph_;
    std::set<LinkId> links_;
    std::set<RouterId> routers_;
    std::set<std::string> risks_;
};

/// From the egress backwards, each segment starts at the nearest router that can reach the
/// alternative path. The branches form one tree with that, so they share its label.
void add_segments(const Graph& graph, const Exclusions& exclusions, PathPair& paths) {
    std::map<RouterId, Arc> onward;
    for (const Arc arc : paths.branches.at(0)) onward[graph.tail(arc)] = arc;
    const Tree tree = tree_towards(graph, graph.head(paths.working.back()), [&](Arc arc) {
        const auto known = onward.find(graph.tail(arc));
        if (known == onward.end()) return exclusions.cost(arc, true);
        return known->second == arc ? 0 : impassable;
    });
    std::size_t end = paths.working.size();
    for (std::size_t position = end; --position != 0;) {
        const RouterId router = graph.tail(paths.working[position]);
        if (end - position < shortest_segment || !tree.reaches(router)) continue;
        paths.branches[position] = tree.path_from(graph, router);
        end = position;
    }
}

}  // namespace

PathPair find_alternative(const Network& network, const Graph& graph, const Path& shortest,
                          bool segments) {
    const RouterId from = graph.tail(shortest.front());
    const RouterId to = graph.head(shortest.back());
    PathPair paths{shortest};
    const Exclusions exclusions(network, graph, shortest);
    std::optional<Path> alternative;
    for (const bool minds_risks : {true, false}) {
        if (!alternative)
            alternative = shortest_path(graph, from, to,
                                        [&](Arc arc) { return exclusions.cost(arc, minds_risks); });
    }
    if (!alternative) {
        const std::optional<std::array<Path, 2>> pair = disjoint_paths(graph, from, to);
        if (!pair) return paths;
        paths.working = (*pair)[0];
        alternative = (*pair)[1];
    }
    paths.branches[0] = std::move(*alternative);
    if (segments) add_segments(graph, Exclusions(network, graph, paths.working), paths);
    return paths;
}

std::optional<std::string> shared_risk(const Network& network, const PathPair& paths) {
    if (paths.branches.empty()) return std::nullopt;
    for (const Arc arc : paths.branches.at(0)) {
        for (const std::string& risk : network.links[link_of(arc)].srlg) {
            const auto has_it = [&](Arc other) {
                return std::ranges::count(network.links[link_of(other)].srlg, risk) != 0;
            };
            if (std::ranges::any_of(paths.working, has_it)) return risk;
        }
    }
    return std::nullopt;
}

}  // namespace pcycle
