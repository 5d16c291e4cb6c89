#include "config/values/error.hpp"

#include <fmt/core.h>
#include <simdjson.h>

#include <algorithm>
#include <cctype>
#include <numeric>
#include <system_error>
#include <vector>

namespace pcycle {
namespace {

constexpr std::size_t longest_quote = 80;
constexpr std::size_t max_choices_listed = 14;

bool continues_character(char byte) { return (static_cast<unsigned char>(byte) & 0xc0) == 0x80; }

/// Returns the Levenshtein distance between two words, ignoring letter case.
std::size_t edit_distance(std::string_view from, std::string_view to) {
    const auto lower = [](char letter) { return std::tolower(static_cast<unsigned char>(letter)); };
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : from) {
        std::size_t diagonal = row[0]++;
        for (std::size_t i = 1; i < row.size(); ++i) {
            const std::size_t replaced = diagonal + (lower(letter) == lower(to[i - 1]) ? 0 : 1);
            diagonal = row[i];
            row[i] = std::min({replaced, row[i] + 1, row[i - 1] + 1});
        }
    }
    return row.back();
}

}  // namespace

std::string printable(std::string_view text) {
    const bool is_utf8 = simdjson::validate_utf8(text.data(), text.size());
    std::string result;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const auto byte = static_cast<unsigned char>(text[i]);
        if (is_utf8 && byte == 0xc2 && static_cast<unsigned char>(text[i + 1]) < 0xa0) {
            result += fmt::format("\\u{:04x}", static_cast<unsigned char>(text[++i]));
        } else if (byte < 0x20 || byte == 0x7f || (byte > 0x7f && !is_utf8)) {
            result += fmt::format("\\x{:02x}", byte);
        } else {
            result += text[i];
        }
    }
    return result;
}

std::string_view cut_to(std::string_view text, std::size_t bytes) {
    if (text.size() <= bytes) return text;
    while (bytes > 0 && continues_character(text[bytes])) --bytes;
    return text.substr(0, bytes);
}

std::string quote(std::string_view text) {
    return '"' + printable(cut_to(text, longest_quote)) +
           (text.size() > longest_quote ? "...\"" : "\"");
}

std::string suggest(std::string_view word, std::span<const std::string_view> known) {
    if (known.empty()) return " (none is defined)";
    word = word.substr(0, longest_quote);
    std::string_view nearest;
    std::size_t least = std::string_view::npos;
    for (const std::string_view candidate : known) {
        const std::size_t distance = edit_distance(word, candidate);
        if (distance < least) {
            least = distance;
            nearest = candidate;
        }
    }
    const bool is_close = least <= 2 && least < word.size();
    if (is_close || known.size() > max_choices_listed) {
        return fmt::format(" (did you mean {}?)", quote(nearest));
    }
    std::string list;
    for (const std::string_view candidate : known) {
        list += (list.empty() ? "" : ", ") + quote(candidate);
    }
    return fmt::format(" (use one of {})", list);
}

std::string counted(std::uint64_t count, std::string_view noun) {
    const std::string_view ending = noun.ends_with('s') ? "es" : "s";
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : ending);
}

std::string system_message(int code) { return std::generic_category().message(code); }

std::size_t position_among(std::string_view text, std::span<const std::string_view> names) {
    const auto found = std::ranges::find(names, text);
    if (found == names.end()) throw InputError("no choice " + quote(text) + suggest(text, names));
    return static_cast<std::size_t>(found - names.begin());
}

}  // namespace pcycle
