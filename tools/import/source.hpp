// Loads a user's file as UTF-8 text with LF line ends, however it was saved. Any thread but a
// worker may call it.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/values/error.hpp"

namespace pcycle::importer {

struct Source {
    std::string origin;
    std::string text;
    /// These notes tell the user what had to be guessed to decode the file.
    std::vector<std::string> notes{};

    /// Throws InputError with the file and line in front of the message. Line 0 means the whole
    /// file.
    [[noreturn]] void refuse(std::size_t line, std::string_view message) const;
    /// Returns the line of a byte offset. It counts from the start each time, so it is only for
    /// errors.
    std::size_t line_at(std::size_t offset) const;

    /// Runs `action`, and puts the file and line in front of any InputError that it throws.
    template <typename Action>
    auto at_line(std::size_t line, Action action) const {
        try {
            return action();
        } catch (const InputError& error) {
            refuse(line, error.what());
        }
    }
};

/// `encoding` is an iconv name, for a file that has no byte-order mark and is not UTF-8.
Source read_source(const std::filesystem::path& path, const std::optional<std::string>& encoding);

}  // namespace pcycle::importer
