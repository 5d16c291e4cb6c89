// DPDK's environment, started so that it touches only the devices named to it and shares nothing
// with other processes. One a process, made and destroyed by the main thread.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dataplane/ports/device_name.hpp"

namespace pcycle {

struct EalOptions {
    /// PCI devices among them need hugepages.
    std::vector<DeviceName> devices{};
    /// Without hugepages, the most that pools may take.
    std::size_t megabytes = 256;
    /// The user's own flags for DPDK.
    std::vector<std::string> flags{};
    /// Workers' CPUs, which the calling thread and DPDK's helpers keep off if there are others.
    std::vector<unsigned> worker_cpus{};
    /// Whether DPDK opens its telemetry socket.
    bool has_telemetry = false;
};

class Eal {
public:
    /// Throws InputError.
    explicit Eal(const EalOptions& options);
    Eal(const Eal&) = delete;
    Eal& operator=(const Eal&) = delete;
    ~Eal();

private:
    /// DPDK keeps pointers into its arguments.
    std::vector<std::string> arguments_;
};

/// From now on, what DPDK complains of on the calling thread is logged only as debugging detail.
void expect_dpdk_errors();

/// Makes the calling thread a worker for as long as it lives: it gets its own cache of buffers.
class WorkerThreadScope {
public:
    explicit WorkerThreadScope(std::optional<unsigned> cpu);
    WorkerThreadScope(const WorkerThreadScope&) = delete;
    WorkerThreadScope& operator=(const WorkerThreadScope&) = delete;
    ~WorkerThreadScope();
};

}  // namespace pcycle
