// Reads rates and capacities as users give them. Any thread may call it.
#pragma once

#include <optional>
#include <string_view>

namespace pcycle {

/// Returns how many Mbit/s one of this unit is, or nothing if it is no unit of rate. The unit is a
/// decimal prefix (k, M, G or T), "bit/s", "b/s" or "bps", or a prefix and one of those three.
std::optional<double> megabits_in(std::string_view unit);

/// Reads a number of 0 or more. With a unit, as in 100G or 2.5 Gbit/s, the result is in Mbit/s, and
/// a bare number stays as it is. Throws InputError.
double parse_rate(std::string_view text);

}  // namespace pcycle
