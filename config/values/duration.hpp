// Defines the project's clock, and reads and writes durations as users give them. Any thread may
// call these.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace pcycle {

using Duration = std::chrono::nanoseconds;

/// Only the loops that drive a router read this clock. All other code is handed the time.
using Clock = std::chrono::steady_clock;
using Time = Clock::time_point;
inline constexpr Time never = Time::max();

/// Reads a number with a unit: ns, us, ms, s, min or h. Throws InputError.
Duration parse_duration(std::string_view text);

/// Writes the duration exactly, in the largest unit that needs no fraction: "100us" or "5s".
std::string to_string(Duration duration);

constexpr double in_microseconds(Duration duration) {
    return std::chrono::duration<double, std::micro>(duration).count();
}

constexpr double in_seconds(Duration duration) {
    return std::chrono::duration<double>(duration).count();
}

}  // namespace pcycle
