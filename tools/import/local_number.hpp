// Numbers as spreadsheets write them, with decimal commas or with grouped thousands. Any thread.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace pcycle::importer {

/// The number in plain digits with a decimal point, if it is one when `mark` is the decimal mark.
std::optional<std::string> plain_number(std::string_view text, char mark);

}  // namespace pcycle::importer
