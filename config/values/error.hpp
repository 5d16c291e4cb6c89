// Defines the error for input that a user can correct, and helps to word its messages. Any thread
// may call these.
#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace pcycle {

/// Reports bad usage or input. The message names the cause and the cure, and the readers of files
/// put the place in front.
class InputError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Escapes control characters and broken UTF-8, so that the text is safe for a terminal or a log.
std::string printable(std::string_view text);

/// Returns at most `bytes` of the text, ending on a whole UTF-8 character.
std::string_view cut_to(std::string_view text, std::size_t bytes);

/// Returns the text in double quotes, made printable, and shortened if it is long.
std::string quote(std::string_view text);

/// Returns a hint for an unknown word: ` (did you mean "G"?)`, or else a list of the known words.
std::string suggest(std::string_view word, std::span<const std::string_view> known);

/// Returns a count with its noun, as in "1 label", "2 labels" or "3 bypasses".
std::string counted(std::uint64_t count, std::string_view noun);

/// Returns the description of an `errno` value.
std::string system_message(int code);

/// Returns the position of `text` among `names`. Throws InputError if it is not there.
std::size_t position_among(std::string_view text, std::span<const std::string_view> names);

/// Returns a parser for an enumeration whose values are in the order of `names`.
template <typename Enumeration, typename Names>
auto choice_among(const Names& names) {
    return [names](std::string_view text) {
        return static_cast<Enumeration>(position_among(text, names));
    };
}

}  // namespace pcycle
