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

/// Returns whether the text is a number, with either decimal mark.
bool is_local_number(std::string_view text);

/// Reads the numbers of one table, in which a number such as 0,5 shows what 1,234 means.
class LocalNumbers {
public:
    explicit LocalNumbers(char delimiter) : delimiter_(delimiter) {}

    /// Call this with every cell that should hold a number, before `plain`.
    void learn_from(std::string_view cell);
    /// Returns the cell with a decimal point and no grouping, if it is a number, which a unit may
    /// follow. Throws InputError if it could be read as two different numbers.
    std::string plain(std::string_view cell) const;

private:
    char delimiter_;
    bool has_decimal_points_ = false;
    bool has_decimal_commas_ = false;
};

}  // namespace pcycle::importer
