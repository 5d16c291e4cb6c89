#include "tools/import/local_number.hpp"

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

}  // namespace pcycle::importer
