#include "tools/render/table.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace pcycle {
namespace {

/// The width is counted in characters, not bytes.
std::size_t width_of(const std::string& cell) {
    return static_cast<std::size_t>(
        std::ranges::count_if(cell, [](char byte) { return (byte & 0xc0) != 0x80; }));
}

}  // namespace

std::string format_table(const std::vector<Row>& rows) {
    std::vector<std::size_t> widths;
    for (const Row& row : rows) {
        widths.resize(std::max(widths.size(), row.size()));
        for (std::size_t i = 0; i < row.size(); ++i)
            widths[i] = std::max(widths[i], width_of(row[i]));
    }
    std::string text;
    for (const Row& row : rows) {
        for (std::size_t i = 0; i < row.size(); ++i)
            text += row[i] + std::string(widths[i] - width_of(row[i]) + 2, ' ');
        text.erase(text.find_last_not_of(' ') + 1);
        text += '\n';
    }
    return text;
}

std::string format_number(double value) {
    std::string text = fmt::format("{:.3f}", value);
    text.erase(text.find_last_not_of('0') + 1);
    if (text.back() == '.') text.pop_back();
    return text;
}

std::string format_duration(Duration duration) {
    const double microseconds = in_microseconds(duration);
    if (microseconds >= 10'000) return fmt::format("{:.1f} ms", microseconds / 1000);
    return fmt::format("{:.{}f} us", microseconds, microseconds < 10 ? 1 : 0);
}

}  // namespace pcycle
