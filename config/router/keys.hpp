// Reads the keys that neighbours authenticate each other with. They have a file of their own, so
// that router files can be copied, compared and listed freely. Nothing prints a secret. Any thread
// may call these.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace pcycle {

inline constexpr int key_file_format = 1;

struct Key {
    enum class Type : std::uint8_t { keyed_sha1, meticulous_sha1 };

    /// A key that names no port applies to every port that has no key of its own.
    std::optional<std::string> port{};
    std::uint8_t id = 0;
    Type type = Type::meticulous_sha1;
    /// A shorter secret is padded with zeros (RFC 5880 section 4.4).
    std::array<std::uint8_t, 20> secret{};
};

/// Packets are sent with the first key, and accepted with any of them.
using Keys = std::vector<Key>;

Keys keys_of_port(const Keys& all, std::string_view port);

/// These throw InputError. A file that all users may read is refused.
Keys parse_key_file(std::string text, std::string_view origin);
Keys read_key_file(const std::filesystem::path& path);

}  // namespace pcycle
