// Helps to write SVG and HTML in which users' text is never taken for markup.
#pragma once

#include <string>
#include <string_view>

namespace pcycle {

/// Escapes text for use in character data or in a quoted attribute.
std::string escape_markup(std::string_view text);

/// `anchor` is "start", "middle" or "end".
std::string svg_text(double x, double y, std::string_view text, std::string_view anchor = "start");
std::string svg_line(double x1, double y1, double x2, double y2, std::string_view colour,
                     double width = 1);
std::string svg_document(double width, double height, std::string_view body);

/// Returns the least step of 1, 2 or 5 times a power of ten that covers `range` in `steps`.
double round_step(double range, int steps);

}  // namespace pcycle
