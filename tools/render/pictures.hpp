// Draws still pictures of a network with its plan's cycles, for documents and for Graphviz.
#pragma once

#include "tools/render/drawing.hpp"

namespace pcycle {

std::string network_svg(const Json& report, const Drawing& drawing);

/// The DOT file pins the routers where the drawing has them.
std::string network_dot(const Json& report, const Drawing& drawing);

}  // namespace pcycle
