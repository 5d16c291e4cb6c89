// One router: an object with no global state and no thread of its own. Its owner gives it devices
// and the time, and calls `poll` from each worker and everything else from one control thread.
// pcycled runs one; the lab runs many.
#pragma once

#include <memory>

#include "control/bfd/monitor.hpp"
#include "control/host/host_stack.hpp"
#include "control/port_keeper.hpp"
#include "control/recovery/flooding.hpp"
#include "control/recovery/rerouter.hpp"

namespace spdlog {
class logger;
}

namespace pcycle {

struct RouterOptions {
    unsigned workers = 1;
    bfd::Defaults bfd{};
    Duration wait_to_restore = std::chrono::seconds(5);
    /// For BFD's discriminators and jitter, and hitless LSPs' first numbers. It should differ from
    /// one start to the next.
    std::uint32_t seed = 0;
};

class Router {
public:
    /// `serve` should be called this often, and whenever the doorbell rings.
    static constexpr Duration serve_interval = std::chrono::milliseconds(10);

    /// `devices` has one entry a port, and they outlive the router. Needs a running EAL.
    Router(RouterConfig config, const std::vector<Device*>& devices, const RouterOptions& options);

    /// Worker: forwards one burst from each of its queues, and returns the number of frames. The
    /// first worker also sends hellos and judges deadlines.
    std::size_t poll(unsigned worker, Time now) {
        const std::size_t frames = workers_[worker].poll(now);
        if (worker == 0) monitor_.serve(now);
        plane_.reclaimer.rest(worker);
        return frames;
    }
    /// Worker: it wants to sleep until `wish`. Returns when it has to be back.
    Time plan_sleep(unsigned worker, Time wish) {
        return worker == 0 ? monitor_.plan_sleep(wish) : wish;
    }

    /// Answers punted frames, reads carrier, restores ports, reroutes and logs.
    void serve(Time now);
    /// Readable when there is work for `serve`.
    int doorbell() const { return plane_.doorbell.descriptor(); }
    bool has_work() const { return plane_.doorbell.is_rung(); }
    /// Changes a running BFD session. Throws InputError.
    void order(const bfd::Order& order);

    const RouterConfig& config() const { return config_; }
    const DataPlane& plane() const { return plane_; }
    const PortKeeper& keeper() const { return keeper_; }
    const HostStack& host() const { return host_; }
    const bfd::Monitor& monitor() const { return monitor_; }
    const Topology& topology() const { return topology_; }
    const Flooding& flooding() const { return flooding_; }
    const Rerouter& rerouter() const { return rerouter_; }
    /// As of the last `serve`.
    const bfd::Report& bfd_report(PortId port) const { return reports_[index(port)]; }

    /// The sum of one counter over all threads.
    template <typename Select>
    std::uint64_t total(Select select) const {
        std::uint64_t sum = select(host_.drops()).get() + select(monitor_.drops()).get();
        for (const Worker& worker : workers_) sum += select(worker.counters()).get();
        return sum;
    }
    std::uint64_t dropped(Drop reason) const {
        return total([&](const Counters& counters) -> const Counter& { return counters[reason]; });
    }

private:
    void read_carrier(Time now);
    void take_reports();
    void take_notice(const Punt& punt, Time now);
    void recover(Time now);
    void maintain(Time now);
    void publish_adjacencies();
    void send_own_frames();
    void log_port_changes();
    void log_troubles(Time now);

    RouterConfig config_;
    std::shared_ptr<spdlog::logger> log_;
    DataPlane plane_;
    std::deque<Worker> workers_;
    bfd::Monitor monitor_;
    PortKeeper keeper_;
    HostStack host_;
    LastingState lasting_;
    Topology topology_;
    Flooding flooding_;
    Rerouter rerouter_;

    std::vector<bfd::Report> reports_;
    std::vector<PortState> logged_states_;
    std::uint64_t logged_stalls_ = 0;
    bool has_advised_on_truncation_ = false;
    RateLimit carrier_reads_{std::chrono::milliseconds(1), 1};
    RateLimit maintenance_{std::chrono::seconds(1), 1};
    RateLimit stall_messages_{std::chrono::seconds(10), 1};
};

}  // namespace pcycle
