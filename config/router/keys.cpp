#include "config/router/keys.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/io/files.hpp"
#include "config/io/json_reader.hpp"
#include "config/values/limits.hpp"
#include "config/values/name.hpp"

namespace pcycle {
namespace {

constexpr auto key_type_names = std::to_array<std::string_view>({"keyed-sha1", "meticulous-sha1"});

/// The reader's own refusals quote what they found, which may be a secret in the wrong place.
template <typename Read>
auto read_without_quoting(const JsonValue& value, std::string_view cure, Read read) {
    try {
        return read();
    } catch (const InputError&) {
        value.refuse(cure);
    }
}

Key read_key(const JsonValue& item) {
    read_without_quoting(
        item, R"(write an object with "id" and "secret", and perhaps "port" and "type")", [&] {
            item.allow_keys({"port", "id", "type", "secret"});
        });
    Key key;
    const JsonValue id = item.require("id");
    key.id = read_without_quoting(id, "write a whole number from 0 to 255",
                                  [&] { return static_cast<std::uint8_t>(id.integer(0, 255)); });
    if (const auto port = item.find("port"))
        key.port = read_without_quoting(*port, "write a port's name",
                                        [&] { return port->parsed(parse_name); });
    if (const auto type = item.find("type")) {
        key.type = read_without_quoting(*type, R"(write "keyed-sha1" or "meticulous-sha1")", [&] {
            return type->parsed(choice_among<Key::Type>(key_type_names));
        });
    }
    const JsonValue secret = item.require("secret");
    const std::string_view cure = "write text of 1 to 20 bytes, in double quotes";
    const std::string_view text = read_without_quoting(secret, cure, [&] { return secret.text(); });
    if (text.empty() || text.size() > key.secret.size()) secret.refuse(cure);
    std::ranges::copy(text, key.secret.begin());
    return key;
}

}  // namespace

Keys keys_of_port(const Keys& all, std::string_view port) {
    const bool has_own = std::ranges::any_of(all, [&](const Key& key) { return key.port == port; });
    Keys keys = all;
    std::erase_if(
        keys, [&](const Key& key) { return has_own ? key.port != port : key.port.has_value(); });
    return keys;
}

Keys parse_key_file(std::string text, std::string_view origin) {
    std::optional<JsonDocument> document;
    try {
        document.emplace(std::move(text), origin);
    } catch (const InputError& error) {
        const std::string_view message = error.what();
        const std::string_view place =
            message.substr(0, message.find(' ', printable(origin).size()));
        throw InputError(fmt::format("{} not valid JSON", place));
    }
    const JsonValue root = document->root();
    read_without_quoting(
        root,
        fmt::format(R"(write an object with "format": {} and a list of at most {} "keys")",
                    key_file_format, limits::keys),
        [&] {
            root.require_format(key_file_format);
            root.allow_keys({"format", "keys"});
            root.require("keys").size(limits::keys);
        });
    Keys keys;
    root.require("keys").each(limits::keys, [&](const JsonValue& item) {
        const Key key = read_key(item);
        if (std::ranges::any_of(keys, [&](const Key& other) {
                return other.port == key.port && other.id == key.id;
            }))
            item.refuse("an earlier key of this port has the same id: change one");
        keys.push_back(key);
    });
    return keys;
}

Keys read_key_file(const std::filesystem::path& path) {
    std::string text = read_file(path, limits::key_file_bytes);
    if ((std::filesystem::status(path).permissions() & std::filesystem::perms::others_read) !=
        std::filesystem::perms::none)
        throw InputError(
            fmt::format("{}: every user can read these keys: run chmod o-r on the file",
                        printable(path.string())));
    return parse_key_file(std::move(text), path.string());
}

}  // namespace pcycle
