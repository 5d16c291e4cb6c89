#include "control/daemon/worker_threads.hpp"

#include <sys/prctl.h>

#include <algorithm>

#include "dataplane/ports/eal.hpp"

namespace pcycle {
namespace {

using namespace std::chrono_literals;

/// While no frame comes, a worker's sleep doubles from the shortest to the longest. A receive ring
/// can hold what arrives during the longest at a million frames a second.
constexpr Duration shortest_nap = 20us;
constexpr Duration longest_nap = 1ms;

void run_sleeping(const std::stop_token& stop, Router& router, unsigned worker) {
    prctl(PR_SET_TIMERSLACK, Duration(5us).count());
    Duration nap = shortest_nap;
    while (!stop.stop_requested()) {
        const Time now = Clock::now();
        if (router.poll(worker, now) != 0) {
            nap = shortest_nap;
            continue;
        }
        const Time wake_time = router.poll_loop.plan_sleep(worker, now + nap);
        router.plane.qsbr.go_offline(worker);
        std::this_thread::sleep_until(wake_time);
        router.plane.qsbr.go_online(worker);
        nap = std::min(2 * nap, longest_nap);
    }
}

}  // namespace

WorkerThreads::WorkerThreads(Router& router, const std::vector<unsigned>& cpus, Idle idle) {
    for (unsigned worker = 0; worker < router.plane.worker_count; ++worker) {
        const auto cpu = cpus.empty() ? std::nullopt : std::optional(cpus[worker]);
        threads_.emplace_back([&router, worker, cpu, idle](const std::stop_token& stop) {
            const WorkerThreadScope scope(cpu);
            if (idle == Idle::sleep) return run_sleeping(stop, router, worker);
            while (!stop.stop_requested()) router.poll(worker, Clock::now());
        });
    }
}

}  // namespace pcycle
