// Reads JSON files strictly. Each error names the file, the line and the path of the value.
#pragma once

#include <simdjson.h>

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

#include "config/io/shared_text.hpp"
#include "config/values/error.hpp"

namespace pcycle {

class JsonDocument;

/// This is one value of a document. It refers to its parent, which must outlive it.
class JsonValue {
public:
    /// Throws InputError, with this value's place in front of the message.
    [[noreturn]] void refuse(std::string_view message) const;

    /// Requires an object that has no other keys than these, and none twice.
    void allow_keys(std::initializer_list<std::string_view> keys) const;
    std::optional<JsonValue> find(std::string_view key) const;
    JsonValue require(std::string_view key) const;
    /// Requires `"format"` to be a version that this release reads.
    void require_format(int newest) const;

    bool is_list() const { return element_.is_array(); }
    std::string_view text() const;
    bool boolean() const;
    std::int64_t integer(std::int64_t least, std::int64_t greatest) const;
    double positive_number() const;
    double non_negative_number() const;

    /// Returns the text as converted by `parse`. If that throws InputError, this value's place is
    /// put in front of the message.
    template <typename Parse>
    auto parsed(Parse parse) const {
        const std::string_view content = text();
        try {
            return parse(content);
        } catch (const InputError& error) {
            refuse(error.what());
        }
    }

    /// Returns the length of a list, and refuses one with more than `most` items.
    std::size_t size(std::size_t most) const { return list(most).size(); }

    /// Calls `visit` with each item of a list of at most `most` items.
    template <typename Visit>
    void each(std::size_t most, Visit visit) const {
        std::size_t position = 0;
        for (const simdjson::dom::element item : list(most)) {
            visit(JsonValue(document_, item, this, {}, position++));
        }
    }

    /// Calls `visit` with each key and value of an object that has at most `most` of them.
    template <typename Visit>
    void each_member(std::size_t most, Visit visit) const {
        if (object().size() > most) refuse("it has more than " + std::to_string(most) + " keys");
        for (const auto [key, value] : object())
            visit(key, JsonValue(document_, value, this, key, 0));
    }

private:
    friend class JsonDocument;
    JsonValue(const JsonDocument* document, simdjson::dom::element element, const JsonValue* parent,
              std::string_view key, std::size_t position)
        : document_(document), element_(element), parent_(parent), key_(key), position_(position) {}

    [[noreturn]] void refuse_type(std::string_view wanted) const;
    simdjson::dom::object object() const;
    simdjson::dom::array list(std::size_t most) const;
    std::string path() const;
    std::string pointer() const;

    const JsonDocument* document_;
    simdjson::dom::element element_;
    const JsonValue* parent_;
    /// This is the value's key in its parent object. Its data is null for an item of a list.
    std::string_view key_;
    std::size_t position_;
};

class JsonDocument {
public:
    /// `origin` names the file in messages. Throws InputError if the text is not JSON.
    JsonDocument(std::string text, std::string_view origin);
    JsonDocument(SharedText text, std::string_view origin);
    JsonDocument(const JsonDocument&) = delete;
    JsonDocument& operator=(const JsonDocument&) = delete;

    JsonValue root() const { return {this, root_, nullptr, {}, 0}; }
    /// Returns "file:line" for the value at an RFC 6901 pointer.
    std::string place(const std::string& pointer) const;

private:
    SharedText text_;
    std::string origin_;
    simdjson::dom::document document_;
    simdjson::dom::element root_;
};

}  // namespace pcycle
