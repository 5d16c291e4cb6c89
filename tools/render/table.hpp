// Text in columns, for a terminal.
#pragma once

#include <string>
#include <vector>

#include "config/values/duration.hpp"

namespace pcycle {

using Row = std::vector<std::string>;

std::string format_table(const std::vector<Row>& rows);

/// A number with no more decimals than it needs, and three at most.
std::string format_number(double value);

/// A measured time, in microseconds up to ten milliseconds.
std::string format_duration(Duration duration);

}  // namespace pcycle
