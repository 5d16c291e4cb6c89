// Reads a network from a file in any of the formats that the planner knows. Any thread may call it.
#pragma once

#include <filesystem>

#include "config/network/network.hpp"

namespace pcycle {

struct ReadOptions {
    /// The demands in this file replace those that the network file has.
    std::optional<std::filesystem::path> demands{};
    /// This encoding is used for files that have no byte-order mark and are not UTF-8.
    std::optional<std::string> encoding{};
};

/// Returns a network that is valid as a whole, or throws InputError.
Network read_network(const std::filesystem::path& path, const ReadOptions& options = {});

}  // namespace pcycle
