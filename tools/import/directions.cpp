#include "tools/import/directions.hpp"

#include <algorithm>
#include <deque>
#include <tuple>

#include "config/values/change_note.hpp"

namespace pcycle::importer {
namespace {

constexpr std::size_t no_opposite = SIZE_MAX;

/// Says what two edges must have in common, beside their ends, to be paired.
enum class Likeness { circuit_and_values, circuit, nothing };

/// Pairs the edges that are still single.
void pair_opposites(const std::vector<Edge>& edges, Likeness likeness,
                    std::vector<std::size_t>& opposite_of) {
    using Key = std::tuple<RouterId, RouterId, std::string_view, double, double>;
    const bool only_alike = likeness == Likeness::circuit_and_values;
    std::map<Key, std::deque<std::size_t>> waiting;
    for (std::size_t i = 0; i < edges.size(); ++i) {
        if (opposite_of[i] != no_opposite) continue;
        const NetworkLink& link = edges[i].link;
        const auto key_from = [&](std::size_t end) {
            return Key{link.ends[end], link.ends[1 - end],
                       likeness == Likeness::nothing ? std::string_view{} : edges[i].circuit,
                       only_alike ? link.cost : 0, only_alike ? link.capacity.value_or(0) : 0};
        };
        std::deque<std::size_t>& candidates = waiting[key_from(1)];
        if (candidates.empty()) {
            waiting[key_from(0)].push_back(i);
            continue;
        }
        opposite_of[i] = candidates.front();
        opposite_of[candidates.front()] = i;
        candidates.pop_front();
    }
}

/// Keeps the lower capacity and the longer delay, so that a plan holds in both directions.
void absorb_opposite(Edge& edge, const Edge& opposite) {
    NetworkLink& link = edge.link;
    const NetworkLink& back = opposite.link;
    if (!edge.has_cost) link.cost = back.cost;
    if (opposite.has_cost && back.cost != link.cost) link.reverse_cost = back.cost;
    edge.has_cost = edge.has_cost || opposite.has_cost;
    if (!link.capacity || (back.capacity && back.capacity < link.capacity))
        link.capacity = back.capacity;
    link.delay = std::max(link.delay, back.delay);
    for (const std::string& group : back.srlg) add_risk_group(link, group);
}

}  // namespace

std::string describe_link(const Network& network, const NetworkLink& link) {
    return quote(network.name(link.ends[0])) + '-' + quote(network.name(link.ends[1]));
}

bool is_listed_by_direction(const std::vector<Edge>& edges) {
    std::map<std::pair<RouterId, RouterId>, std::array<bool, 2>> directions;
    for (const Edge& edge : edges) {
        const auto [from, to] = edge.link.ends;
        directions[std::minmax(from, to)][from < to ? 0 : 1] = true;
    }
    const auto both = std::ranges::count_if(
        directions, [](const auto& pair) { return pair.second[0] && pair.second[1]; });
    return 2 * both >= std::ssize(directions) + (both < 2 ? 1 : 0);
}

void merge_directions(std::vector<Edge>& edges, Network& network) {
    // Parallel links need not be listed in the same order at their two ends.
    std::vector<std::size_t> opposite_of(edges.size(), no_opposite);
    for (const Likeness likeness :
         {Likeness::circuit_and_values, Likeness::circuit, Likeness::nothing})
        pair_opposites(edges, likeness, opposite_of);
    std::vector<Edge> links;
    ChangeNote merged;
    ChangeNote two_costs;
    ChangeNote unequal;
    ChangeNote one_way;
    for (std::size_t i = 0; i < edges.size(); ++i) {
        if (opposite_of[i] < i) continue;
        Edge& edge = links.emplace_back(edges[i]);
        const std::string name = describe_link(network, edge.link);
        if (opposite_of[i] == no_opposite) {
            one_way.add(name);
            continue;
        }
        const Edge& opposite = edges[opposite_of[i]];
        merged.add(name);
        if (edge.link.capacity != opposite.link.capacity || edge.link.delay != opposite.link.delay)
            unequal.add(name);
        absorb_opposite(edge, opposite);
        if (edge.link.reverse_cost) two_costs.add(name);
    }
    edges = std::move(links);
    merged.report(network.notes, "merged the two directions of", "link");
    two_costs.report(network.notes, "kept a cost for each direction of", "link");
    unequal.report(network.notes, "took the lower capacity and the longer delay for", "link",
                   "whose directions differ");
    one_way.report(network.notes, "added the way back to", "link", "listed without its opposite");
}

}  // namespace pcycle::importer
