#include "tools/render/svg.hpp"

#include <fmt/core.h>

#include <cmath>

namespace pcycle {

std::string escape_markup(std::string_view text) {
    std::string out;
    for (const char letter : text) {
        const bool is_special = std::string_view("&<>\"'").find(letter) != std::string_view::npos;
        out += is_special ? fmt::format("&#{};", static_cast<int>(letter)) : std::string(1, letter);
    }
    return out;
}

std::string svg_text(double x, double y, std::string_view text, std::string_view anchor) {
    return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\">{}</text>\n", x, y,
                       anchor, escape_markup(text));
}

std::string svg_line(double x1, double y1, double x2, double y2, std::string_view colour,
                     double width) {
    return fmt::format(
        "<line x1=\"{:.1f}\" y1=\"{:.1f}\" x2=\"{:.1f}\" y2=\"{:.1f}\" stroke=\"{}\" "
        "stroke-width=\"{}\"/>\n",
        x1, y1, x2, y2, colour, width);
}

std::string svg_document(double width, double height, std::string_view body) {
    return fmt::format(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {0:.0f} {1:.0f}\" "
        "width=\"{0:.0f}\" height=\"{1:.0f}\" "
        "font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n"
        "<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{2}</svg>\n",
        width, height, body);
}

double round_step(double range, int steps) {
    if (range <= 0) return 1;
    const double power = std::pow(10, std::floor(std::log10(range / steps)));
    for (const double factor : {1, 2, 5}) {
        if (factor * power * steps >= range) return factor * power;
    }
    return 10 * power;
}

}  // namespace pcycle
