#include "config/values/name.hpp"

#include <fmt/core.h>

#include "config/values/error.hpp"
#include "config/values/limits.hpp"

namespace pcycle {

std::string parse_name(std::string_view text) {
    if (text.empty()) throw InputError("the name is empty: give it at least one character");
    if (text.size() > limits::name_bytes) {
        throw InputError(fmt::format("the name {} has {} bytes: shorten it to {}", quote(text),
                                     text.size(), limits::name_bytes));
    }
    if (printable(text) != text) {
        throw InputError(fmt::format(
            "the name {} holds control characters or is not UTF-8: use printable UTF-8 text",
            quote(text)));
    }
    return std::string(text);
}

std::string file_name_for(std::string_view name) {
    std::string result;
    for (const char letter : name) {
        if (letter == '/' || letter == '%' || (letter == '.' && result.empty())) {
            result += fmt::format("%{:02X}", static_cast<int>(letter));
        } else {
            result += letter;
        }
    }
    return result;
}

}  // namespace pcycle
