// Formats text in columns, for a terminal.
#pragma once

#include <string>
#include <vector>

#include "config/values/duration.hpp"

namespace pcycle {

using Row = std::vector<std::string>;

std::string format_table(const std::vector<Row>& rows);

/// Formats a number with no more decimals than it needs, and three at most.
std::string format_number(double value);

/// Formats a measured time, in microseconds below ten milliseconds and in milliseconds above.
std::string format_duration(Duration duration);

}  // namespace pcycle
