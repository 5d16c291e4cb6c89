// Gives up what the daemon needed only to open its ports. Main thread.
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
/// Throws InputError.
Account parse_account(const std::string& name);
void hand_over(const std::filesystem::path& path, Account account);

/// For every thread, and for good. Keeps what these devices need while they run. Throws InputError.
void drop_privileges(std::span<const DeviceRequest> devices, std::optional<Account> account);

}  // namespace pcycle
