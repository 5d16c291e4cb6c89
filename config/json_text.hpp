// Pieces of JSON as text, for files and listings too long to build as a tree first. Any thread.
#pragma once

#include <string>
#include <string_view>

namespace pcycle {

/// A JSON string literal.
std::string json_string(std::string_view text);

/// `"key": [` and then one item a line, each made by `format`.
template <typename Items, typename Format>
void append_json_list(std::string& out, std::string_view key, const Items& items, Format format) {
    out += "  " + json_string(key) + ": [";
    std::string_view separator = "\n    ";
    for (const auto& item : items) {
        out += separator;
        out += format(item);
        separator = ",\n    ";
    }
    out += items.empty() ? "]" : "\n  ]";
}

/// A list on one line.
template <typename Items, typename Format>
std::string json_list(const Items& items, Format format) {
    std::string out = "[";
    for (const auto& item : items) {
        if (out.size() > 1) out += ", ";
        out += format(item);
    }
    return out + ']';
}

}  // namespace pcycle
