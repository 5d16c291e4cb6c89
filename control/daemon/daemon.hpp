// pcycled from start to stop. The calling thread becomes the control thread.
#pragma once

#include "control/daemon/worker_threads.hpp"

namespace pcycle {

struct DaemonOptions {
    /// NAME=DEVICE.
    std::vector<std::string> ports;
    std::vector<unsigned> cpus;
    std::optional<std::filesystem::path> socket;
    std::vector<std::string> dpdk_flags;
    Idle idle = Idle::poll;
    RouterOptions router;
};

/// Returns after SIGINT or SIGTERM. Throws InputError if it cannot start.
void run_daemon(RouterConfig config, const DaemonOptions& options);

}  // namespace pcycle
