// Draws the result of `pcycle lab compare`, with a row for each mode and a column for each figure.
#pragma once

#include "tools/lab/comparison.hpp"

namespace pcycle {

std::string recovery_svg(const lab::Comparison& comparison);

}  // namespace pcycle
