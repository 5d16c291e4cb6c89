// Stores what a daemon keeps across restarts: the last confirmed router file, the file that is
// staged for the next start, which ports are drained, and the devices of added ports. Each file is
// replaced atomically. Any thread may call it, but only one at a time.
#pragma once

#include <optional>
#include <set>

#include "config/io/files.hpp"
#include "control/ports/port_plan.hpp"

namespace pcycle {

inline constexpr int state_file_format = 1;

/// The methods throw InputError if a file cannot be read or written.
class StateFolder {
public:
    explicit StateFolder(std::filesystem::path path);

    const std::filesystem::path& path() const { return path_; }
    std::filesystem::path router_file() const { return path_ / "router.json"; }
    bool has_router_file() const;
    void store_router_file(std::string_view text) const { replace_file(router_file(), text); }

    std::filesystem::path staged_file() const { return path_ / "staged.json"; }
    bool has_staged_file() const;
    void store_staged_file(std::string_view text) const { replace_file(staged_file(), text); }
    /// Makes the staged file the confirmed one.
    void confirm_staged_file() const;
    /// Moves the staged file to where no start looks for it, and returns that path.
    std::filesystem::path discard_staged_file() const;

    std::set<std::string> drained() const;
    void store_drained(const std::set<std::string>& ports) const;

    /// These are the devices that `pcycle apply --port` has given to ports.
    DeviceNames devices() const;
    void store_devices(const DeviceNames& names) const;

private:
    void move_staged_file(const std::filesystem::path& to) const;

    std::filesystem::path path_;
    FileDescriptor lock_;
};

}  // namespace pcycle
