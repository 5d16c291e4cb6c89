// A Router is one whole router, with no global state and no thread of its own. Its owner gives it
// devices and the time, calls `poll` from each worker, and calls everything else from one control
// thread. pcycled runs one router, and the lab runs many.
//
// A router is only its parts and the control loop that drives them, which router.cpp describes.
// Each part owns its state, and is handed the parts above it in the list below that it needs.
#pragma once

#include "control/liveness/drains.hpp"
#include "control/router/file_installer.hpp"

namespace pcycle {

class Router {
public:
    /// `serve` should be called this often, and whenever the data plane's doorbell rings.
    static constexpr Duration serve_interval = std::chrono::milliseconds(10);

    /// `its_devices` has one entry for each port, and the devices must outlive the router. The EAL
    /// must be running.
    Router(RouterConfig config, const std::vector<Device*>& its_devices,
           const RouterOptions& options);

    /// Runs one turn of a worker's loop, and returns the number of frames.
    std::size_t poll(unsigned worker, Time now) { return poll_loop.poll(worker, now); }
    /// Runs one turn of the control loop.
    void serve(Time now);
    /// Tells neighbours and hosts that the router is stopping. It may be repeated.
    void announce_shutdown(Time now);

    /// Returns the running file, without its labels and routes, which are in the RIB.
    const RouterConfig& config() const { return tables.current().config; }

    /// Returns the sum of one counter over all threads.
    template <typename Select>
    std::uint64_t total(Select select) const {
        return poll_loop.total(select) + select(host.drops()).get();
    }
    std::uint64_t dropped(Drop reason) const {
        return total([&](const Counters& counters) -> const Counter& { return counters[reason]; });
    }

    EventLog event_log;
    DataPlane plane;
    PollLoop poll_loop;
    TableManager tables;
    DeviceManager devices;
    HostStack host;
    Pinger pinger;
    BackupChecks checks;
    BfdSessions sessions;
    EchoManager echoes;
    RestoreTimers restore_timers;
    Reporter reporter;
    EchoReporter echo_reporter;
    LossMonitor loss_monitor;
    LinkDiagnosis diagnosis;
    CarrierMonitor carrier;
    NoticeExchange notices;
    Drains drains;
    FileInstaller installer;

private:
    void take_punts(Time now);
    void take_liveness_reports(Time now);
    void check_peers(Time now);
    void publish_adjacencies();

    bool has_served_ = false;
    RateLimit once_a_second_{std::chrono::seconds(1), 1};
};

}  // namespace pcycle
