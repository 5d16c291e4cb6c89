// Runs pcycled from start to stop. The calling thread becomes the control thread.
#pragma once

#include "control/daemon/privileges.hpp"
#include "control/daemon/worker_threads.hpp"
#include "control/socket/sockets.hpp"

namespace pcycle {

struct DaemonOptions {
    std::filesystem::path file;
    /// Each of these gives a port its device, as NAME=DEVICE.
    std::vector<std::string> ports;
    std::vector<unsigned> cpus;
    std::optional<std::filesystem::path> socket;
    std::optional<std::filesystem::path> state;
    std::optional<TcpAddress> metrics;
    bool has_telemetry = false;
    std::optional<Account> account;
    /// The daemon keeps the privileges to open devices of these kinds later.
    std::optional<std::vector<DeviceName::Kind>> later_devices;
    std::vector<std::string> dpdk_flags;
    Idle idle = Idle::poll;
    RouterOptions router;
};

/// Returns after SIGINT or SIGTERM. Throws InputError if it cannot start.
void run_daemon(const DaemonOptions& options);

}  // namespace pcycle
