#include "tools/planner/link_delays.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "config/values/error.hpp"

namespace pcycle {
namespace {

using Position = std::array<double, 2>;

/// Light in fibre travels at about two thirds of its speed in a vacuum.
constexpr double microseconds_per_km = 5;
constexpr double earth_radius_km = 6371;

bool are_degrees(const Network& network) {
    return std::ranges::all_of(network.routers, [](const NetworkRouter& router) {
        const Position position = router.position.value_or(Position());
        return std::abs(position[0]) <= 180 && std::abs(position[1]) <= 90;
    });
}

/// This is the haversine formula.
double great_circle_km(const Position& one, const Position& other) {
    constexpr double radians = std::numbers::pi / 180;
    const double north = std::sin((other[1] - one[1]) * radians / 2);
    const double east = std::sin((other[0] - one[0]) * radians / 2);
    const double square =
        north * north + std::cos(one[1] * radians) * std::cos(other[1] * radians) * east * east;
    return 2 * earth_radius_km * std::asin(std::sqrt(std::min(square, 1.0)));
}

}  // namespace

LinkDelays::LinkDelays(const Network& network)
    : delays_(network.links.size(), 1), is_on_the_globe_(are_degrees(network)) {
    std::vector<double> known;
    std::vector<LinkId> unknown;
    std::size_t estimated = 0;
    for (LinkId id = 0; id < network.links.size(); ++id) {
        const NetworkLink& link = network.links[id];
        const NetworkRouter& one = network.routers[link.ends[0]];
        const NetworkRouter& other = network.routers[link.ends[1]];
        if (link.delay) {
            delays_[id] = in_milliseconds(*link.delay);
        } else if (one.position && other.position) {
            delays_[id] = estimate(one, other);
            ++estimated;
        } else {
            unknown.push_back(id);
            continue;
        }
        known.push_back(delays_[id]);
    }
    are_known_ = !known.empty();
    if (estimated != 0) {
        notes_.push_back(
            fmt::format("the delay of {} is estimated at 5 us a km from the positions, read as {}",
                        counted(estimated, "link"),
                        is_on_the_globe_ ? "longitude and latitude" : "kilometres on a plane"));
    }
    if (!are_known_) return;
    std::ranges::sort(known);
    median_ = known[known.size() / 2];
    if (unknown.empty()) return;
    for (const LinkId id : unknown) delays_[id] = median_;
    notes_.push_back(fmt::format(
        "the delay of {} with no delay and no positions is taken as the others' median, {:.3f} ms",
        counted(unknown.size(), "link"), median_));
}

std::optional<double> LinkDelays::km_between(const NetworkRouter& one,
                                             const NetworkRouter& other) const {
    if (!one.position || !other.position) return std::nullopt;
    const Position& from = *one.position;
    const Position& to = *other.position;
    return is_on_the_globe_ ? great_circle_km(from, to)
                            : std::hypot(from[0] - to[0], from[1] - to[1]);
}

double LinkDelays::estimate(const NetworkRouter& one, const NetworkRouter& other) const {
    const std::optional<double> km = km_between(one, other);
    // Whole microseconds hide the last bit, in which C libraries differ.
    return km ? std::round(std::min(*km, 1e9) * microseconds_per_km) / 1000 : median_;
}

}  // namespace pcycle
