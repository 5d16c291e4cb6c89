// Gives up the privileges that the daemon needed only to open its ports. The main thread drops
// them.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <optional>
#include <span>

#include "dataplane/ports/devices.hpp"

namespace pcycle {

struct Account {
    uid_t user = 0;
    gid_t group = 0;
};
/// Looks up a user by name. Throws InputError if there is none.
Account parse_account(const std::string& name);
void change_owner(const std::filesystem::path& path, Account account);

/// Returns the capabilities, one bit each, that it takes to run a device and to open it again after
/// a reset or a removal. `root` is the folder in which /sys is found.
std::uint64_t capabilities_for(const DeviceName& device, const std::filesystem::path& root = "/");

/// Reads a list such as "af_packet,tap". Throws InputError.
std::vector<DeviceName::Kind> parse_device_kinds(std::string_view text);

/// Gives up privileges in every thread, and for good. It keeps what these devices need while they
/// run, and what it takes to open further devices of the `later` kinds. Throws InputError.
void drop_privileges(std::span<const DeviceRequest> devices,
                     std::span<const DeviceName::Kind> later, std::optional<Account> account);
/// Throws InputError, with the cure, if the daemon has given up what it takes to open the device.
void require_privileges_for(const DeviceName& device);

}  // namespace pcycle
