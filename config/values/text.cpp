#include "config/values/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "config/values/error.hpp"
#include "config/values/limits.hpp"

namespace pcycle {

std::string_view trim(std::string_view text) {
    static constexpr std::array<std::string_view, 7> spaces{" ",      "\t",     "\n",    "\u00a0",
                                                            "\u200b", "\u3000", "\ufeff"};
    for (std::size_t before = 0; before != text.size();) {
        before = text.size();
        for (const std::string_view space : spaces) {
            while (text.starts_with(space)) text.remove_prefix(space.size());
            while (text.ends_with(space)) text.remove_suffix(space.size());
        }
    }
    return text;
}

std::string lower_case(std::string_view text) {
    std::string result(text);
    for (char& letter : result) {
        if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
    }
    return result;
}

std::string_view take_line(std::string_view& text) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    return line;
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
    std::vector<std::string_view> pieces;
    while (!text.empty()) {
        const std::string_view piece = text.substr(0, text.find_first_of(separators));
        text.remove_prefix(std::min(piece.size() + 1, text.size()));
        if (!trim(piece).empty()) pieces.push_back(trim(piece));
    }
    return pieces;
}

std::optional<double> to_number(std::string_view text) {
    text = trim(text);
    if (text.starts_with('+')) text.remove_prefix(1);
    double value = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
    if (error != std::errc{} || end != text.end() || !(std::abs(value) <= limits::largest_number))
        return std::nullopt;
    return value;
}

double parse_amount(std::string_view text, std::string_view what) {
    const std::optional<double> value = to_number(text);
    if (value && *value >= 0) return *value;
    throw InputError(fmt::format("{}: found {}: write a number from 0 to 1e15, with no unit", what,
                                 quote(text)));
}

std::string too_deep_message() {
    return fmt::format("the file is nested too deeply: the limit is {} levels", limits::nesting);
}

}  // namespace pcycle
