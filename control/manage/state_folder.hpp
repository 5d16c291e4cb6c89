// What a daemon keeps across restarts: the last confirmed router file, and which ports are drained.
// Each file is replaced in one step. Any one thread at a time.
#pragma once

#include <optional>
#include <set>

#include "config/files.hpp"

namespace pcycle {

inline constexpr int state_file_format = 1;

/// All of it throws InputError.
class StateFolder {
public:
    explicit StateFolder(std::filesystem::path path);

    const std::filesystem::path& path() const { return path_; }
    std::filesystem::path router_file() const { return path_ / "router.json"; }
    bool has_router_file() const;
    void store_router_file(std::string_view text) const { replace_file(router_file(), text); }

    std::set<std::string> drained() const;
    void store_drained(const std::set<std::string>& ports) const;

private:
    std::filesystem::path path_;
    FileDescriptor lock_;
};

}  // namespace pcycle
