// Places a network on a canvas. The HTML page, the SVG and the DOT file share this drawing.
#pragma once

#include <string_view>

#include "tools/render/json.hpp"
#include "tools/render/layout.hpp"

namespace pcycle {

/// Cycles take these in turn. Red is left for failures.
inline constexpr std::array<std::string_view, 10> cycle_colours{
    "#2b6fd6", "#e8890c", "#1a9e6c", "#9452cc", "#12a3bf",
    "#d456a0", "#8c9a16", "#96603a", "#4a4fa8", "#c9a400"};

struct DrawnLink {
    LinkEnds ends{};
    /// The link's middle is this far to the right of the straight line, as seen from its first end.
    double bend = 0;
};

/// All coordinates are in pixels from the top left corner.
struct Drawing {
    double width = 0;
    double height = 0;
    std::vector<Point> routers;
    std::vector<DrawnLink> links;
};

/// Draws the network of a plan's report. No two routers overlap, nor do parallel links.
Drawing draw_network(const Json& report);

}  // namespace pcycle
