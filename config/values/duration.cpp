#include "config/values/duration.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>

#include "config/values/error.hpp"

namespace pcycle {
namespace {

using namespace std::chrono_literals;

struct Unit {
    std::string_view name;
    Duration length;
};

constexpr std::array<Unit, 7> units{
    {{"h", 1h}, {"min", 1min}, {"s", 1s}, {"ms", 1ms}, {"us", 1us}, {"µs", 1us}, {"ns", 1ns}}};
constexpr Duration longest = 1000h;

}  // namespace

Duration parse_duration(std::string_view text) {
    double count = 0;
    const auto [end, error] =
        std::from_chars(text.begin(), text.end(), count, std::chars_format::fixed);
    if (error == std::errc{} && count >= 0) {
        for (const Unit& unit : units) {
            if (std::string_view(end, text.end()) != unit.name) continue;
            const double nanoseconds = count * static_cast<double>(unit.length.count());
            if (nanoseconds > static_cast<double>(longest.count())) {
                throw InputError(
                    fmt::format("{} is too long: the most is {}", quote(text), to_string(longest)));
            }
            return Duration(std::llround(nanoseconds));
        }
    }
    throw InputError(fmt::format(
        "{} is not a duration: write a number and a unit, as in 100us, 20ms or 5s", quote(text)));
}

std::string to_string(Duration duration) {
    for (const Unit& unit : units) {
        if (duration != 0s && duration % unit.length == 0s) {
            return fmt::format("{}{}", duration / unit.length, unit.name);
        }
    }
    return "0s";
}

}  // namespace pcycle
