// Moves a running router from one file to another, in three steps: `prepare` does the long work and
// changes nothing, `get_ready` stages the change without showing it to the workers, and `adopt`
// switches over at one instant. The control thread calls it, except where a step says otherwise.
#pragma once

#include "control/file/file_change.hpp"
#include "control/liveness/carrier_monitor.hpp"
#include "control/liveness/echo_reporter.hpp"
#include "control/liveness/loss_monitor.hpp"
#include "control/liveness/notice_exchange.hpp"
#include "control/oam/backup_checks.hpp"
#include "control/router/router_options.hpp"
#include "control/router/table_manager.hpp"
#include "dataplane/liveness/poll_loop.hpp"

namespace pcycle {

struct PortTotals {
    std::uint64_t received = 0;
    std::uint64_t sent = 0;
    std::uint64_t repaired = 0;
};

class FileInstaller {
public:
    /// These are the parts of a router that depend on its file.
    struct Parts {
        EventLog& event_log;
        DataPlane& plane;
        const PollLoop& poll_loop;
        TableManager& tables;
        DeviceManager& devices;
        HostStack& host;
        BfdSessions& sessions;
        EchoManager& echoes;
        RestoreTimers& restore_timers;
        CarrierMonitor& carrier;
        NoticeExchange& notices;
        BackupChecks& checks;
        Reporter& reporter;
        EchoReporter& echo_reporter;
        LossMonitor& loss_monitor;
        LinkDiagnosis& diagnosis;
    };
    /// Returns the device for each port of a file, and fills in the MTUs that the file leaves open.
    using DeviceFinder = std::function<std::vector<PortDevice>(RouterConfig&)>;

    /// Tells all parts of the first file, whose ports are on these devices.
    FileInstaller(Parts parts, const RouterOptions& options, const std::vector<Device*>& devices);

    /// Any thread may call this while `adopt` does not run. Without `find_devices`, ports stay on
    /// their devices, and none can be added. Throws InputError.
    FileChange prepare(RouterConfig next, const DeviceFinder& find_devices = {}) const;
    /// Throws InputError for another router's file.
    void require_own(const RouterConfig& file) const;

    /// A change is `waiting` for the MAC addresses of its gateways or for another batch in the RIB,
    /// and `working` if it has more to do at once.
    enum class Readiness : std::uint8_t { waiting, working, ready };
    /// This is called until the change is ready. After an exception, `abandon` must be called.
    Readiness get_ready(FileChange& change);
    void abandon(FileChange& change);
    /// Each packet is forwarded wholly by the old file or by the new. Returns the ports that are
    /// new.
    std::vector<PortId> adopt(FileChange change, Time now);

    /// Lets go of the devices that a change on trial has kept running.
    void release_idle_devices(Time now);
    /// Workers' counters never go back, so a port that takes over a number starts at these values.
    const PortTotals& totals_at_start(PortId port) const { return totals_at_start_[index(port)]; }

private:
    void stage(FileChange& change);
    std::shared_ptr<const PortMap> map_ports(const RouterConfig& config,
                                             const std::vector<PortDevice>& devices,
                                             bool keeps_idle_devices);
    void prepare_parts(const RunningConfig& next, const PortChanges& changes,
                       const std::vector<PortDevice>& devices);
    void reset_states(const RunningConfig& next, const PortChanges& changes);
    void publish(const PortChanges& changes, std::shared_ptr<const PortMap> port_map,
                 std::vector<PortDevice> devices, Time now);

    Parts parts_;
    const RouterOptions options_;
    /// Both lists are indexed by port. A port whose file names no MTU keeps the one that it was
    /// added with.
    std::vector<PortDevice> devices_;
    std::vector<std::optional<std::uint16_t>> first_mtus_;
    std::array<PortTotals, limits::ports> totals_at_start_{};
};

/// Returns what the control thread derives from a file. `runtime` is that of the file before it.
std::shared_ptr<RunningConfig> make_running_config(RouterConfig config, LspRuntime runtime,
                                                   const RouterOptions& options);

}  // namespace pcycle
