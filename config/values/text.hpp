// Small operations on text that every reader of networks needs. Any thread.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pcycle {

/// Without the white space at its ends, no-break and zero-width spaces included.
std::string_view trim(std::string_view text);

/// Changes ASCII letters only.
std::string lower_case(std::string_view text);

/// Removes the first line from `text`, and returns it without its end.
std::string_view take_line(std::string_view& text);

/// The trimmed pieces between any of the separators, less the empty ones.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);

/// A number with a decimal point, within the limit on numbers.
std::optional<double> to_number(std::string_view text);

/// A number that is not negative. Throws InputError, which calls it `what`.
double parse_amount(std::string_view text, std::string_view what);

/// The cause and the cure, for text that is nested past the limit.
std::string too_deep_message();

}  // namespace pcycle
