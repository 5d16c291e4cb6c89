// One router: an object with no global state and no thread of its own. Its owner gives it devices
// and the time, and calls `poll` from each worker and everything else from one control thread.
// pcycled runs one; the lab runs many.
#pragma once

#include <memory>

#include "control/file/file_change.hpp"
#include "control/host/host_stack.hpp"
#include "control/liveness/echo_manager.hpp"
#include "control/liveness/echo_reporter.hpp"
#include "control/liveness/link_diagnosis.hpp"
#include "control/liveness/loss_monitor.hpp"
#include "control/liveness/reporter.hpp"
#include "control/liveness/restore_timers.hpp"
#include "control/oam/backup_checks.hpp"
#include "control/ports/device_manager.hpp"
#include "control/rib/rib.hpp"

namespace pcycle {

struct RouterOptions {
    unsigned workers = 1;
    bfd::Defaults bfd{};
    EchoDefaults echo{};
    Duration wait_to_restore = std::chrono::seconds(5);
    /// For BFD's discriminators and jitter, and hitless LSPs' first numbers. It should differ from
    /// one start to the next.
    std::uint32_t seed = 0;
    Keys keys{};
    /// Between two probes of a backup; 0 for none.
    Duration probe_interval{};
};

class Router {
public:
    /// `serve` should be called this often, and whenever the doorbell rings.
    static constexpr Duration serve_interval = std::chrono::milliseconds(10);

    /// `devices` has one entry a port, and they outlive the router. Needs a running EAL.
    Router(RouterConfig config, const std::vector<Device*>& devices, const RouterOptions& options);

    /// Worker: forwards one burst from each of its queues, and returns the number of frames. The
    /// first worker also sends hellos and echoes, and judges their deadlines. It leaves echoes out
    /// of the number, since they are no sign that more frames are on their way.
    std::size_t poll(unsigned worker, Time now) {
        std::size_t frames = workers_[worker].poll(now);
        if (worker == 0) {
            if (monitor_.serve(now)) [[unlikely]] {
                // Waking a thread takes microseconds, which the first repaired packets would wait.
                frames += workers_[0].poll(now);
                plane_.doorbell.ring();
            }
            frames -= std::min(frames, echo_monitor_.serve(now));
        }
        plane_.qsbr.quiescent(worker);
        return frames;
    }
    /// Worker: it wants to sleep until `wish`. Returns when it has to be back.
    Time plan_sleep(unsigned worker, Time wish) {
        return worker == 0 ? monitor_.plan_sleep(echo_monitor_.plan_sleep(wish)) : wish;
    }

    /// Answers punted frames, reads carrier, restores ports, reroutes and logs.
    void serve(Time now);
    /// Readable when there is work for `serve`.
    int doorbell() const { return plane_.doorbell.descriptor(); }
    bool has_work() const { return plane_.doorbell.is_rung(); }
    /// Changes a running BFD session. Throws InputError.
    void order(const bfd::Command& order);

    /// Tells neighbours and hosts that the router is stopping. It may be repeated.
    void announce_shutdown(Time now);
    /// To be called before the devices are closed, once the workers have stopped.
    void release_devices() { devices_.finish(); }

    /// Takes a router link out of use while it goes on working, or puts it back. Both ends move
    /// their traffic.
    void drain(PortId port, bool is_drained);
    /// Whether the far end follows a drain of this end.
    bool can_tell_peer(PortId port) const;

    /// The three steps to another file. The first takes long, changes nothing, and is for any
    /// thread while no `adopt` runs. It throws InputError for a file that needs a restart.
    FileChange prepare(RouterConfig next) const;
    /// Throws InputError for another router's file.
    void require_own(const RouterConfig& file) const;
    /// Stages a slice of the change and asks for its gateways. Returns whether all is ready.
    bool get_ready(FileChange& change);
    /// Each packet is forwarded wholly by the old tables or by the new.
    void adopt(FileChange change, Time now);
    /// Drops what `get_ready` has staged.
    void abandon() { rib_.abandon(); }

    /// Sends an LSP ping. Throws InputError if no LSP leads there.
    std::shared_ptr<const Pinger::Ping> ping(IpAddress target, std::uint8_t ttl, Time now);

    /// Workers copy frames to it from now on; null ends that.
    void record(std::shared_ptr<Recorder> recorder);
    bool is_recording() const { return recorder_ != nullptr; }
    /// Whether every worker has finished a poll since this last returned true.
    bool have_workers_moved() { return plane_.qsbr.have_all_moved(); }

    std::shared_ptr<const RunningConfig> running() const { return running_; }
    const RouterConfig& config() const { return running_->config; }
    const DataPlane& plane() const { return plane_; }
    const RestoreTimers& restore_timers() const { return restore_timers_; }
    const DeviceManager& devices() const { return devices_; }
    const HostStack& host() const { return host_; }
    const bfd::Monitor& monitor() const { return monitor_; }
    const EchoMonitor& echo_monitor() const { return echo_monitor_; }
    const EchoManager& echoes() const { return echoes_; }
    const LossMonitor& loss_monitor() const { return loss_monitor_; }
    const Topology& topology() const { return running_->topology; }
    const Flooding& flooding() const { return *flooding_; }
    const Rib& rib() const { return rib_; }
    const Rerouter& rerouter() const { return running_->rerouter; }
    const BackupChecks& checks() const { return checks_; }

    EventLog& event_log() { return event_log_; }
    bool is_authenticated(PortId port) const { return !keys_[index(port)].empty(); }
    /// As of the last `serve`.
    const bfd::Report& bfd_report(PortId port) const { return reports_[index(port)]; }

    /// The sum of one counter over all threads.
    template <typename Select>
    std::uint64_t total(Select select) const {
        std::uint64_t sum = select(host_.drops()).get() + select(monitor_.drops()).get() +
                            select(echo_monitor_.drops()).get();
        for (const Worker& worker : workers_) sum += select(worker.counters()).get();
        return sum;
    }
    std::uint64_t dropped(Drop reason) const {
        return total([&](const Counters& counters) -> const Counter& { return counters[reason]; });
    }

private:
    std::shared_ptr<RunningConfig> make_running_config(RouterConfig config,
                                                       LspRuntime runtime) const;
    void log_warnings(Time now);
    void take_punts(Time now);
    void take_notice(const Punt& punt, Time now);
    void take_reports(Time now);
    void read_carrier(Time now);
    void follow_echoes(Time now);
    void examine_loss(Time now);
    void tell_devices_of_addresses();
    void follow_drains(Time now);
    void send_notices(Time now);
    void reroute(Time now);
    void maintain(Time now);
    void publish_tables();
    void publish_adjacencies();
    void send_own_frames();
    void advise_on_truncation(Time now);

    const RouterOptions options_;
    /// As the router started.
    const std::vector<PortConfig> opened_;
    /// By port.
    std::vector<Keys> keys_;
    EventLog event_log_;
    std::shared_ptr<Recorder> recorder_;
    DataPlane plane_;
    std::deque<Worker> workers_;
    bfd::Monitor monitor_;
    EchoMonitor echo_monitor_;
    EchoManager echoes_;
    RestoreTimers restore_timers_;
    DeviceManager devices_;
    std::shared_ptr<RunningConfig> running_;
    Rib rib_;
    HostStack host_;
    std::unique_ptr<Flooding> flooding_;
    Reporter reporter_;
    EchoReporter echo_reporter_;
    LossMonitor loss_monitor_;
    LinkDiagnosis diagnosis_;
    Pinger pinger_;
    BackupChecks checks_;

    std::vector<bfd::Report> reports_;
    /// By port: whether a drain has turned its BFD off, for a neighbour that takes no notices.
    std::vector<bool> is_drained_by_bfd_;
    /// By port: whether the operator has turned it off, which the end of a drain does not undo.
    std::vector<bool> is_bfd_turned_off_;
    /// Ports whose neighbour is to be asked whether it still means its drain.
    std::vector<PortId> doubted_peers_;

    bool has_served_ = false;
    bool has_advised_on_truncation_ = false;
    RateLimit carrier_reads_{std::chrono::milliseconds(1), 1};
    RateLimit maintenance_{std::chrono::seconds(1), 1};
};

}  // namespace pcycle
