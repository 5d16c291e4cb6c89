#include "tools/render/drawing.hpp"

#include <algorithm>
#include <map>
#include <numbers>

namespace pcycle {
namespace {

constexpr double canvas_margin = 56;
constexpr double min_router_gap = 22;
constexpr double router_clearance = 20;
constexpr double parallel_link_gap = 24;

struct Extent {
    Point low;
    Point high;
};

Extent extent_of(const std::vector<Point>& points) {
    if (points.empty()) return {};
    const auto [west, east] = std::ranges::minmax(points, {}, [](Point p) { return p.real(); });
    const auto [south, north] = std::ranges::minmax(points, {}, [](Point p) { return p.imag(); });
    return {{west.real(), south.imag()}, {east.real(), north.imag()}};
}

/// Positions that could be degrees are read as longitude and latitude, and projected as on a map.
std::vector<std::optional<Point>> projected_positions(const Json& nodes) {
    std::vector<std::optional<Point>> positions;
    std::vector<Point> given;
    for (const Json& node : nodes) {
        const Json pair = node.value("position", Json());
        positions.emplace_back();
        if (pair.is_array())
            positions.back() = given.emplace_back(pair[0].get<double>(), pair[1].get<double>());
    }
    const auto [low, high] = extent_of(given);
    if (low.real() < -180 || high.real() > 180 || low.imag() < -90 || high.imag() > 90)
        return positions;
    const double latitude = (low + high).imag() / 2 * std::numbers::pi / 180;
    for (std::optional<Point>& position : positions) {
        if (position) position->real(position->real() * std::max(0.5, std::cos(latitude)));
    }
    return positions;
}

std::vector<LinkEnds> ends_of_links(const Json& report) {
    std::map<std::string, std::size_t> numbers;
    std::size_t count = 0;
    for (const Json& node : report.at("nodes")) numbers.emplace(node.at("name"), count++);
    const Json& loads = report.at("loads");
    std::vector<LinkEnds> links;
    for (std::size_t arc = 0; arc < loads.size(); arc += 2)
        links.push_back({numbers.at(loads[arc].at("from")), numbers.at(loads[arc].at("to"))});
    return links;
}

/// The canvas grows with the network, so that links and names keep their size.
void scale_to_pixels(std::vector<Point>& points) {
    const auto [low, high] = extent_of(points);
    const Point size = high - low;
    const double side = std::max(640.0, 100 * std::sqrt(static_cast<double>(points.size())));
    const double scale = side / std::max({size.real() / 1.4, size.imag(), 1e-9});
    for (Point& point : points) point = std::conj(point - low) * scale;
}

/// Routers in one city share a position, so the later ones move out to the nearest free place.
void part_close_routers(std::vector<Point>& points) {
    std::multimap<double, Point> placed;
    const auto is_taken = [&](Point point) {
        return std::any_of(
            placed.lower_bound(point.real() - min_router_gap),
            placed.upper_bound(point.real() + min_router_gap), [&](const auto& other) {
                return std::norm(other.second - point) < min_router_gap * min_router_gap;
            });
    };
    for (Point& point : points) {
        const Point wanted = point;
        for (std::size_t step = 1; is_taken(point); step += 1 + step / 32)
            point = wanted + spiral_point(step) * min_router_gap;
        placed.emplace(point.real(), point);
    }
}

/// Returns the least bend that keeps a link from seeming to end at a router that it only passes.
double bend_past_routers(Point from, Point to, const std::vector<Point>& routers) {
    const double length = std::abs(to - from);
    const Point turn = std::conj(to - from) / length;
    // Each router is held as its fraction of the way along the link, and its distance to the right.
    std::vector<Point> beside;
    for (const Point router : routers) {
        const Point at = (router - from) * turn;
        if (at.real() > 1 && at.real() < length - 1)
            beside.emplace_back(at.real() / length, at.imag());
    }
    for (const double bend : {0, 16, -16, 32, -32, 48, -48}) {
        const auto is_touched = [&](Point at) {
            return std::abs(at.imag() - 4 * bend * at.real() * (1 - at.real())) < router_clearance;
        };
        if (std::abs(bend) < length / 4 && std::ranges::none_of(beside, is_touched)) return bend;
    }
    return 0;
}

std::vector<DrawnLink> bend_links(const std::vector<LinkEnds>& links,
                                  const std::vector<Point>& routers) {
    std::map<std::pair<std::size_t, std::size_t>, std::vector<std::size_t>> bundles;
    for (std::size_t link = 0; link < links.size(); ++link)
        bundles[std::minmax(links[link][0], links[link][1])].push_back(link);
    std::vector<DrawnLink> drawn(links.size());
    for (const auto& [pair, bundle] : bundles) {
        double bend = bend_past_routers(routers[pair.first], routers[pair.second], routers) -
                      parallel_link_gap * static_cast<double>(bundle.size() - 1) / 2;
        for (const std::size_t link : bundle) {
            drawn[link] = {links[link], links[link][0] == pair.first ? bend : -bend};
            bend += parallel_link_gap;
        }
    }
    return drawn;
}

}  // namespace

Drawing draw_network(const Json& report) {
    const std::vector<LinkEnds> links = ends_of_links(report);
    std::vector<Point> points = lay_out(projected_positions(report.at("nodes")), links);
    scale_to_pixels(points);
    part_close_routers(points);
    const auto [low, high] = extent_of(points);
    for (Point& point : points) {
        point += Point(canvas_margin, canvas_margin) - low;
        point = {std::round(point.real()), std::round(point.imag())};
    }
    std::vector<DrawnLink> drawn = bend_links(links, points);
    return {std::round((high - low).real() + 2 * canvas_margin),
            std::round((high - low).imag() + 2 * canvas_margin), std::move(points),
            std::move(drawn)};
}

}  // namespace pcycle
