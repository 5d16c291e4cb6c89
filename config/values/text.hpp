// Provides the small operations on text that every reader of network files needs. Any thread may
// call these.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pcycle {

/// Removes the white space at both ends, including no-break and zero-width spaces.
std::string_view trim(std::string_view text);

/// Changes ASCII letters only.
std::string lower_case(std::string_view text);

/// Removes the first line from `text`, and returns it without its newline.
std::string_view take_line(std::string_view& text);

/// Splits the text at any of the separators, trims the pieces, and leaves out the empty ones.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);

/// Reads a decimal number. Returns nothing if the text is not one, or if its magnitude exceeds
/// `limits::largest_number`.
std::optional<double> to_number(std::string_view text);

/// Reads a number that is not negative. Throws InputError, whose message calls the value `what`.
double parse_amount(std::string_view text, std::string_view what);

/// Returns the error message for a file that is nested more deeply than the limit.
std::string too_deep_message();

}  // namespace pcycle
