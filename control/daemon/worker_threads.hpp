// Runs the threads that poll a router, until this object is destroyed.
#pragma once

#include <thread>

#include "control/router/router.hpp"

namespace pcycle {

/// This says what a worker does when no frame comes.
enum class Idle : std::uint8_t { poll, sleep };

class WorkerThreads {
public:
    /// With no `cpus`, the router's one worker runs wherever the scheduler puts it.
    WorkerThreads(Router& router, const std::vector<unsigned>& cpus, Idle idle);

private:
    std::vector<std::jthread> threads_;
};

}  // namespace pcycle
