// Writes pieces of JSON as text, for files and listings that are too long to build as a tree first.
// Any thread may call these.
#pragma once

#include <fmt/core.h>

#include <optional>
#include <string>
#include <string_view>

namespace pcycle {

/// Returns the text as a JSON string literal, with its quotes and escapes.
std::string json_string(std::string_view text);

/// Appends `"key": [...]` with one item on each line. `format` turns an item into JSON.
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

/// Returns a JSON list on one line. `format` turns an item into JSON.
template <typename Items, typename Format>
std::string json_list(const Items& items, Format format) {
    std::string out = "[";
    for (const auto& item : items) {
        if (out.size() > 1) out += ", ";
        out += format(item);
    }
    return out + ']';
}

/// Builds a JSON object on one line, key by key.
class JsonObject {
public:
    /// Adds a string, a number, a boolean or an object. An empty optional is written as null.
    template <typename Value>
    JsonObject& add(std::string_view key, const Value& value) {
        return add_json(key, text_of(value));
    }
    /// Adds a value that is already JSON text.
    JsonObject& add_json(std::string_view key, std::string_view json) {
        members_.append(members_.empty() ? "" : ", ")
            .append(json_string(key))
            .append(": ")
            .append(json);
        return *this;
    }
    JsonObject& add_all(const JsonObject& more) {
        members_.append(members_.empty() || more.members_.empty() ? "" : ", ")
            .append(more.members_);
        return *this;
    }

    std::string text() const { return '{' + members_ + '}'; }

private:
    static std::string text_of(std::string_view text) { return json_string(text); }
    static std::string text_of(const JsonObject& object) { return object.text(); }
    template <typename Number>
    requires std::is_arithmetic_v<Number>
    static std::string text_of(Number value) { return fmt::format("{}", value); }
    template <typename Value>
    static std::string text_of(const std::optional<Value>& value) {
        return value ? text_of(*value) : "null";
    }

    std::string members_;
};

}  // namespace pcycle
