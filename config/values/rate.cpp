#include "config/values/rate.hpp"

#include <fmt/core.h>

#include <charconv>

#include "config/values/error.hpp"
#include "config/values/limits.hpp"

namespace pcycle {

std::optional<double> megabits_in(std::string_view unit) {
    constexpr std::pair<std::string_view, double> prefixes[]{
        {"kK", 1e-3}, {"Mm", 1}, {"Gg", 1e3}, {"Tt", 1e6}};
    // A capital B would mean bytes, so the case of these matters.
    const auto is_bits = [](std::string_view rest) {
        return rest == "bit/s" || rest == "b/s" || rest == "bps";
    };
    if (is_bits(unit)) return 1e-6;
    for (const auto& [letters, megabits] : prefixes) {
        if (unit.empty() || letters.find(unit.front()) == std::string_view::npos) continue;
        const std::string_view rest = unit.substr(1);
        if (rest.empty() || rest == "bit" || rest == "b" || is_bits(rest)) return megabits;
    }
    return std::nullopt;
}

double parse_rate(std::string_view text) {
    double count = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), count);
    std::string_view unit(end, text.end());
    if (unit.size() > 1 && unit.front() == ' ') unit.remove_prefix(1);
    const std::optional<double> factor = unit.empty() ? 1 : megabits_in(unit);
    if (error != std::errc{} || !factor || !(count >= 0) ||
        count * *factor > limits::largest_number) {
        throw InputError(
            fmt::format("found {}: write a number from 0 to 1e15, bare or with a unit of bits a "
                        "second, as in 2500, 400M or 100 Gbit/s",
                        quote(text)));
    }
    return count * *factor;
}

}  // namespace pcycle
