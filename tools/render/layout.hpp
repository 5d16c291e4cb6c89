// Where to draw each router: at its position if it has one, else by its hops from the others.
#pragma once

#include <array>
#include <complex>
#include <optional>
#include <vector>

namespace pcycle {

/// East is real and north is imaginary.
using Point = std::complex<double>;
using LinkEnds = std::array<std::size_t, 2>;

/// One point for each router, at no particular scale. The same input gives the same points.
std::vector<Point> lay_out(const std::vector<std::optional<Point>>& positions,
                           const std::vector<LinkEnds>& links);

/// The points of a sunflower spiral from the origin, about 1.7 apart.
Point spiral_point(std::size_t number);

}  // namespace pcycle
