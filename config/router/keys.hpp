// The keys that neighbours authenticate each other with. They have a file of their own, so that
// router files can be copied, compared and listed freely. Nothing prints a secret. Any thread.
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

    /// Absent for a key of all the ports that have none of their own.
    std::optional<std::string> port{};
    std::uint8_t id = 0;
    Type type = Type::meticulous_sha1;
    /// Padded with zeros (RFC 5880 section 4.4).
    std::array<std::uint8_t, 20> secret{};
};

/// The first is sent with, and all are accepted.
using Keys = std::vector<Key>;

Keys keys_of_port(const Keys& all, std::string_view port);

/// These throw InputError. A file that all users may read is refused.
Keys parse_key_file(std::string text, std::string_view origin);
Keys read_key_file(const std::filesystem::path& path);

}  // namespace pcycle
