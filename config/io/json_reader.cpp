#include "config/io/json_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "config/values/limits.hpp"

namespace pcycle {
namespace {

std::size_t line_at(std::string_view text, std::size_t offset) {
    return 1 + static_cast<std::size_t>(std::ranges::count(text.substr(0, offset), '\n'));
}

/// simdjson says what is wrong but not where, so a broken text is read again by a slower parser.
std::string describe_syntax_error(const std::string& text, simdjson::error_code code) {
    if (code == simdjson::DEPTH_ERROR) {
        return fmt::format(" lists and objects are nested deeper than the limit of {}",
                           limits::nesting);
    }
    try {
        const auto keep_nothing = [](int depth, auto /*event*/, auto& /*value*/) {
            if (depth > static_cast<int>(limits::nesting)) throw std::length_error("too deep");
            return false;
        };
        std::ignore = nlohmann::json::parse(text, keep_nothing);
    } catch (const nlohmann::json::parse_error& error) {
        const std::string_view message = error.what();
        return fmt::format("{}: not valid JSON: {}", line_at(text, error.byte - 1),
                           printable(message.substr(message.find(": ") + 2, 200)));
    } catch (const std::exception&) {
        // The slower parser has found no position either, so simdjson's own message is used below.
    }
    return fmt::format(" not valid JSON: {}", simdjson::error_message(code));
}

}  // namespace

JsonDocument::JsonDocument(std::string text, std::string_view origin)
    : JsonDocument(SharedText(std::move(text)), origin) {}

JsonDocument::JsonDocument(SharedText text, std::string_view origin)
    : text_(std::move(text)), origin_(printable(origin)) {
    static_assert(SharedText::padding >= simdjson::SIMDJSON_PADDING);
    // The parser's own index is larger than the text, so it is freed before the document is read.
    simdjson::dom::parser parser;
    simdjson::error_code code = parser.allocate(text_->size(), limits::nesting);
    if (code == simdjson::SUCCESS) code = parser.parse_into_document(document_, *text_).get(root_);
    if (code != simdjson::SUCCESS) {
        throw InputError(fmt::format("{}:{}", origin_, describe_syntax_error(*text_, code)));
    }
}

std::string JsonDocument::place(const std::string& pointer) const {
    simdjson::ondemand::parser parser;
    simdjson::ondemand::document document;
    simdjson::ondemand::value value;
    if (pointer.empty() || parser.iterate(*text_).get(document) != simdjson::SUCCESS ||
        document.at_pointer(pointer).get(value) != simdjson::SUCCESS) {
        return origin_;
    }
    const auto offset = static_cast<std::size_t>(value.raw_json_token().data() - text_->data());
    return fmt::format("{}:{}", origin_, line_at(*text_, offset));
}

std::string JsonValue::path() const {
    if (parent_ == nullptr) return "";
    const std::string above = parent_->path();
    if (key_.data() == nullptr) return fmt::format("{}[{}]", above, position_);
    return above + (above.empty() ? "" : ".") + std::string(key_);
}

std::string JsonValue::pointer() const {
    if (parent_ == nullptr) return "";
    return parent_->pointer() + '/' +
           (key_.data() == nullptr ? std::to_string(position_) : std::string(key_));
}

void JsonValue::refuse(std::string_view message) const {
    throw InputError(fmt::format("{}: {}{}{}", document_->place(pointer()), path(),
                                 parent_ == nullptr ? "" : ": ", message));
}

void JsonValue::refuse_type(std::string_view wanted) const {
    std::string found = "an object";
    if (element_.is_array()) {
        found = "a list";
    } else if (element_.is_string()) {
        found = quote(element_.get_string().value_unsafe());
    } else if (!element_.is_object()) {
        found = simdjson::minify(element_);
    }
    refuse(fmt::format("found {}: write {}", found, wanted));
}

simdjson::dom::object JsonValue::object() const {
    if (!element_.is_object()) refuse_type("an object in { }");
    return element_.get_object().value_unsafe();
}

simdjson::dom::array JsonValue::list(std::size_t most) const {
    if (!element_.is_array()) refuse_type("a list in [ ]");
    const simdjson::dom::array items = element_.get_array().value_unsafe();
    if (items.size() > most) {
        refuse(fmt::format("the list has {} items: the limit is {}", items.size(), most));
    }
    return items;
}

void JsonValue::allow_keys(std::initializer_list<std::string_view> keys) const {
    std::uint64_t seen = 0;
    for (const auto [key, value] : object()) {
        const auto* known = std::ranges::find(keys, key);
        if (known == keys.end()) {
            refuse(fmt::format("unknown key {}{}", quote(key), suggest(key, keys)));
        }
        const std::uint64_t bit = std::uint64_t{1} << (known - keys.begin());
        if ((seen & bit) != 0) refuse(fmt::format("the key {} stands twice: keep one", quote(key)));
        seen |= bit;
    }
}

std::optional<JsonValue> JsonValue::find(std::string_view key) const {
    simdjson::dom::element value;
    if (object()[key].get(value) != simdjson::SUCCESS) return std::nullopt;
    return JsonValue(document_, value, this, key, 0);
}

JsonValue JsonValue::require(std::string_view key) const {
    if (const std::optional<JsonValue> value = find(key)) return *value;
    refuse(fmt::format("the key {} is missing: add it", quote(key)));
}

void JsonValue::require_format(int newest) const {
    const std::optional<JsonValue> format = find("format");
    if (!format) refuse(fmt::format(R"(the key "format" is missing: add "format": {})", newest));
    std::int64_t version = 0;
    if (format->element_.get(version) == simdjson::SUCCESS && version > newest) {
        format->refuse(fmt::format(
            "format {} is newer than this release, which reads format {}: upgrade pcycle", version,
            newest));
    }
    format->integer(1, newest);
}

std::string_view JsonValue::text() const {
    if (!element_.is_string()) refuse_type("text in double quotes");
    return element_.get_string().value_unsafe();
}

bool JsonValue::boolean() const {
    if (!element_.is_bool()) refuse_type("true or false");
    return element_.get_bool().value_unsafe();
}

std::int64_t JsonValue::integer(std::int64_t least, std::int64_t greatest) const {
    std::int64_t value = 0;
    if (element_.get(value) != simdjson::SUCCESS || value < least || value > greatest) {
        refuse_type(least == greatest
                        ? std::to_string(least)
                        : fmt::format("a whole number from {} to {}", least, greatest));
    }
    return value;
}

double JsonValue::non_negative_number() const {
    double value = 0;
    if (element_.get(value) != simdjson::SUCCESS || value < 0 || value > limits::largest_number) {
        refuse_type("a number, 0 or more");
    }
    return value;
}

double JsonValue::positive_number() const {
    double value = 0;
    if (element_.get(value) != simdjson::SUCCESS || value <= 0 || value > limits::largest_number) {
        refuse_type("a number above 0");
    }
    return value;
}

}  // namespace pcycle
