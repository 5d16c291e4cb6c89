#include "tools/render/layout.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace pcycle {
namespace {

// The method is stress majorisation: a spring between two routers is as long as the hops between
// them. A router has springs only to its nearest routers and to a few landmarks, so that a round
// takes linear time.
constexpr std::size_t nearest_with_springs = 40;
constexpr std::size_t max_landmarks = 40;
constexpr int relaxing_rounds = 200;

using NeighbourLists = std::vector<std::vector<std::size_t>>;

struct Spring {
    std::size_t other = 0;
    double length = 0;
    double stiffness = 0;
};
using Springs = std::vector<std::vector<Spring>>;

struct BreadthFirstSearch {
    /// Lists the routers that the breadth-first search reached, nearest first.
    std::vector<std::size_t> order;
    /// Holds the hops to each router, or a negative number if it was not reached.
    std::vector<int> hops;
};

BreadthFirstSearch flood_from(const NeighbourLists& neighbours, std::size_t start,
                              std::size_t enough = std::numeric_limits<std::size_t>::max()) {
    BreadthFirstSearch flood{{start}, std::vector<int>(neighbours.size(), -1)};
    flood.hops[start] = 0;
    for (std::size_t i = 0; i < flood.order.size() && flood.order.size() < enough; ++i) {
        const std::size_t router = flood.order[i];
        for (const std::size_t next : neighbours[router]) {
            if (flood.hops[next] >= 0) continue;
            flood.hops[next] = flood.hops[router] + 1;
            flood.order.push_back(next);
        }
    }
    return flood;
}

/// Invisible links tie the other components to the rim of the first, which puts them beside it.
NeighbourLists connected_neighbours(std::size_t routers, const std::vector<LinkEnds>& links) {
    NeighbourLists neighbours(routers);
    const auto join = [&](std::size_t one, std::size_t other) {
        neighbours[one].push_back(other);
        neighbours[other].push_back(one);
    };
    for (const auto& [one, other] : links) join(one, other);
    const std::size_t rim = flood_from(neighbours, 0).order.back();
    std::vector<bool> is_seen(routers);
    for (std::size_t router = 0; router < routers; ++router) {
        if (is_seen[router]) continue;
        const BreadthFirstSearch component = flood_from(neighbours, router);
        for (const std::size_t member : component.order) is_seen[member] = true;
        if (router != 0) join(rim, component.order.back());
    }
    return neighbours;
}

/// Each landmark is the router farthest from those before it.
std::vector<BreadthFirstSearch> landmark_floods(const NeighbourLists& neighbours) {
    std::vector<BreadthFirstSearch> landmarks;
    std::vector<int> nearest(neighbours.size(), std::numeric_limits<int>::max());
    std::size_t next = flood_from(neighbours, 0).order.back();
    while (landmarks.size() < std::min(max_landmarks, neighbours.size())) {
        const BreadthFirstSearch& flood = landmarks.emplace_back(flood_from(neighbours, next));
        for (std::size_t router = 0; router < nearest.size(); ++router)
            nearest[router] = std::min(nearest[router], flood.hops[router]);
        next = static_cast<std::size_t>(std::ranges::max_element(nearest) - nearest.begin());
    }
    return landmarks;
}

Springs make_springs(const NeighbourLists& neighbours,
                     const std::vector<BreadthFirstSearch>& landmarks) {
    const double routers_per_landmark =
        static_cast<double>(neighbours.size()) / static_cast<double>(landmarks.size());
    Springs springs(neighbours.size());
    for (std::size_t router = 0; router < neighbours.size(); ++router) {
        const auto add = [&](std::size_t other, double hops, double weight) {
            if (other != router) springs[router].push_back({other, hops, weight / (hops * hops)});
        };
        const BreadthFirstSearch near = flood_from(neighbours, router, nearest_with_springs);
        for (const std::size_t other : near.order) add(other, near.hops[other], 1);
        for (const BreadthFirstSearch& landmark : landmarks) {
            if (near.hops[landmark.order[0]] < 0)
                add(landmark.order[0], landmark.hops[router], routers_per_landmark);
        }
    }
    return springs;
}

/// Places routers along two axes, each between landmarks that are far apart. A small spiral offset
/// separates the routers that the axes cannot tell apart.
std::vector<Point> start_from_landmarks(const std::vector<BreadthFirstSearch>& landmarks) {
    const auto hops = [&](std::size_t landmark, std::size_t router) {
        return static_cast<double>(landmarks[landmark % landmarks.size()].hops[router]);
    };
    std::vector<Point> points;
    for (std::size_t router = 0; router < landmarks[0].hops.size(); ++router) {
        const Point axes(hops(0, router) - hops(1, router), hops(2, router) - hops(3, router));
        points.push_back(axes / 2.0 + spiral_point(router % 97) / 30.0);
    }
    return points;
}

/// Returns the given positions, scaled so that a hop is about 1 long, with each other router beside
/// a neighbour. The result is empty if there are too few positions to give a scale.
std::vector<Point> start_from_positions(const std::vector<std::optional<Point>>& positions,
                                        const NeighbourLists& neighbours) {
    const auto first = std::ranges::find_if(positions, &std::optional<Point>::has_value);
    if (first == positions.end()) return {};
    const BreadthFirstSearch flood =
        flood_from(neighbours, static_cast<std::size_t>(first - positions.begin()));
    const Point origin = first->value_or(Point());
    double distance = 0;
    double hops = 0;
    for (const std::size_t router : flood.order) {
        distance += std::abs(positions[router].value_or(origin) - origin);
        hops += positions[router] ? flood.hops[router] : 0;
    }
    if (!std::isnormal(distance)) return {};
    std::vector<Point> points(positions.size());
    for (const std::size_t router : flood.order) {
        if (const std::optional<Point>& position = positions[router]) {
            points[router] = (*position - origin) / distance * hops;
            continue;
        }
        const std::size_t nearer = *std::ranges::min_element(
            neighbours[router], {}, [&](std::size_t other) { return flood.hops[other]; });
        points[router] = points[nearer] + spiral_point(1 + router % 97) / 10.0;
    }
    return points;
}

Point pulled_by(const std::vector<Spring>& springs, Point point, const std::vector<Point>& points) {
    Point sum;
    double stiffness = 0;
    for (const Spring& spring : springs) {
        const Point away = point - points[spring.other];
        const double distance = std::max(std::sqrt(std::norm(away)), 1e-9);
        sum += spring.stiffness * (points[spring.other] + away * (spring.length / distance));
        stiffness += spring.stiffness;
    }
    return springs.empty() ? point : sum / stiffness;
}

}  // namespace

Point spiral_point(std::size_t number) {
    constexpr double golden_angle = 2.399963229728653;
    const auto turns = static_cast<double>(number);
    return std::polar(std::sqrt(turns), golden_angle * turns);
}

std::vector<Point> lay_out(const std::vector<std::optional<Point>>& positions,
                           const std::vector<LinkEnds>& links) {
    if (positions.empty()) return {};
    const NeighbourLists neighbours = connected_neighbours(positions.size(), links);
    const std::vector<BreadthFirstSearch> landmarks = landmark_floods(neighbours);
    std::vector<Point> points = start_from_positions(positions, neighbours);
    const bool keeps_positions = !points.empty();
    if (!keeps_positions) points = start_from_landmarks(landmarks);
    const Springs springs = make_springs(neighbours, landmarks);
    for (int round = 0; round < relaxing_rounds; ++round) {
        for (std::size_t router = 0; router < points.size(); ++router) {
            if (keeps_positions && positions[router]) continue;
            points[router] = pulled_by(springs[router], points[router], points);
        }
    }
    return points;
}

}  // namespace pcycle
