// Parses numbers as spreadsheets write them, with decimal commas or with grouped thousands. Any
// thread may call it.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace pcycle::importer {

/// Rewrites a number whose decimal mark is `mark` in plain digits with a decimal point. Returns
/// nothing if the text is not such a number.
std::optional<std::string> plain_number(std::string_view text, char mark);

}  // namespace pcycle::importer
