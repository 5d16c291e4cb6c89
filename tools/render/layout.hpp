// Decides where to draw each router: at its position if it has one, and otherwise by its distance
// in hops from the others.
#pragma once

#include <array>
#include <complex>
#include <optional>
#include <vector>

namespace pcycle {

/// The real part points east, and the imaginary part north.
using Point = std::complex<double>;
using LinkEnds = std::array<std::size_t, 2>;

/// Returns a point for each router, at no particular scale. The same input gives the same points.
std::vector<Point> lay_out(const std::vector<std::optional<Point>>& positions,
                           const std::vector<LinkEnds>& links);

/// Returns a point of a sunflower spiral from the origin. Neighbouring points are about 1.7 apart.
Point spiral_point(std::size_t number);

}  // namespace pcycle
