#include "tools/import/local_number.hpp"

#include <fmt/core.h>

#include "config/values/error.hpp"
#include "config/values/text.hpp"

namespace pcycle::importer {
namespace {

/// Returns the length in bytes of the thousands separator that `text` starts with, or 0.
std::size_t separator_size(std::string_view text, char mark) {
    for (const std::string_view separator :
         {mark == '.' ? "," : ".", " ", "'", "\u00a0", "\u2009", "\u202f", "\u2019"}) {
        if (text.starts_with(separator)) return separator.size();
    }
    return 0;
}

std::string_view leading_digits(std::string_view text) {
    return text.substr(0, text.find_first_not_of("0123456789"));
}

/// Returns the cell up to its last digit, which leaves out a unit.
std::string_view without_unit(std::string_view cell) {
    return cell.substr(0, cell.find_last_of("0123456789") + 1);
}

}  // namespace

std::optional<std::string> plain_number(std::string_view text, char mark) {
    if (text.starts_with('+')) text.remove_prefix(1);
    std::string plain(leading_digits(text));
    text.remove_prefix(plain.size());
    const bool may_be_grouped = !plain.empty() && plain.size() <= 3 && plain.front() != '0';
    while (const std::size_t size = separator_size(text, mark)) {
        const std::string_view group = leading_digits(text.substr(size));
        if (!may_be_grouped || group.size() != 3) return std::nullopt;
        plain += group;
        text.remove_prefix(size + group.size());
    }
    if (text.starts_with(mark)) {
        plain += '.';
        text.remove_prefix(1);
    }
    plain += text;
    if (!to_number(plain)) return std::nullopt;
    return plain;
}

bool is_local_number(std::string_view text) {
    return plain_number(text, '.') || plain_number(text, ',');
}

void LocalNumbers::learn_from(std::string_view cell) {
    if (cell.find_first_of(".,") == std::string_view::npos) return;
    const bool with_point = plain_number(without_unit(cell), '.').has_value();
    const bool with_comma = plain_number(without_unit(cell), ',').has_value();
    if (with_point != with_comma) (with_point ? has_decimal_points_ : has_decimal_commas_) = true;
}

std::string LocalNumbers::plain(std::string_view cell) const {
    const std::string_view number = without_unit(cell);
    const std::string unit(cell.substr(number.size()));
    const std::optional<std::string> with_point = plain_number(number, '.');
    const std::optional<std::string> with_comma = plain_number(number, ',');
    if (!with_point || !with_comma || with_point == with_comma)
        return with_point.value_or(with_comma.value_or(std::string(number))) + unit;
    if (has_decimal_points_ != has_decimal_commas_)
        return (has_decimal_points_ ? *with_point : *with_comma) + unit;
    const bool has_point = number.find('.') != std::string_view::npos;
    if (has_point && delimiter_ != ';') return *with_point + unit;
    throw InputError(fmt::format(
        "{} is ambiguous, as its {} may mark decimals or thousands: write {} or {}0", quote(cell),
        has_point ? "point" : "comma", has_point ? *with_comma : *with_point, number));
}

}  // namespace pcycle::importer
