// Starts DPDK's environment abstraction layer (EAL) so that it touches only the devices named to it
// and shares nothing with other processes. A process has one, which the main thread makes and
// destroys.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/values/device_name.hpp"

namespace pcycle {

struct EalOptions {
    /// Hugepages are needed if any of these is a PCI device.
    std::vector<DeviceName> devices{};
    /// Without hugepages, the pools may take at most this much memory.
    std::size_t megabytes = 256;
    /// These are the user's own flags for DPDK.
    std::vector<std::string> flags{};
    /// The calling thread and DPDK's helper threads keep off these CPUs, if there are others.
    std::vector<unsigned> worker_cpus{};
    /// This says whether DPDK opens its telemetry socket.
    bool has_telemetry = false;
};

class Eal {
public:
    /// Throws InputError if DPDK does not start.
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

/// Makes the calling thread a worker for as long as this object lives, which gives the thread its
/// own cache of buffers.
class WorkerThreadScope {
public:
    explicit WorkerThreadScope(std::optional<unsigned> cpu);
    WorkerThreadScope(const WorkerThreadScope&) = delete;
    WorkerThreadScope& operator=(const WorkerThreadScope&) = delete;
    ~WorkerThreadScope();
};

}  // namespace pcycle
