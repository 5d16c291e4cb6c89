// Errors that a user can cure, and the words to report them in. Any thread.
#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace pcycle {

/// Bad usage or input. The message names the cause and the cure; readers put the place in front.
class InputError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The text with control characters and broken UTF-8 spelled out, safe for a terminal or a log.
std::string printable(std::string_view text);

/// At most `bytes` of the text, ending on a whole UTF-8 character.
std::string_view cut_to(std::string_view text, std::size_t bytes);

/// The text in double quotes, printable, and shortened if it is long.
std::string quote(std::string_view text);

/// The cure for an unknown word: ` (did you mean "G"?)`, or else the words that are known.
std::string suggest(std::string_view word, std::span<const std::string_view> known);

/// "1 label", "2 labels", "3 bypasses".
std::string counted(std::uint64_t count, std::string_view noun);

/// The description of an `errno` value.
std::string system_message(int code);

/// The position of `text` among `names`. Throws InputError.
std::size_t position_among(std::string_view text, std::span<const std::string_view> names);

/// A parser for an enumeration, whose values are in the order of `names`.
template <typename Enumeration, typename Names>
auto choice_among(const Names& names) {
    return [names](std::string_view text) {
        return static_cast<Enumeration>(position_among(text, names));
    };
}

}  // namespace pcycle
