#include "control/daemon/daemon.hpp"

#include <malloc.h>
#include <spdlog/spdlog.h>

#include "config/values/error.hpp"
#include "control/daemon/background_log.hpp"
#include "control/daemon/stop_signals.hpp"
#include "control/daemon/supervisor.hpp"
#include "control/file/file_warnings.hpp"
#include "control/metrics/metrics.hpp"
#include "control/metrics/telemetry.hpp"
#include "control/ports/port_plan.hpp"
#include "dataplane/ports/cpus.hpp"
#include "dataplane/ports/eal.hpp"

namespace pcycle {
namespace {

using namespace std::chrono_literals;

/// Without hugepages, DPDK reserves all its memory at the start. This much is for ports that are
/// added later, and takes no pages until then.
constexpr std::size_t megabytes_for_later_ports = 512;

/// These are acquired first, so that a failure to get one stops the daemon before it touches a
/// device.
struct ProcessResources {
    explicit ProcessResources(const DaemonOptions& options) {
        if (options.state) state.emplace(*options.state);
        if (options.socket) control.emplace(*options.socket);
        if (options.metrics) metrics = listen_on(*options.metrics);
        if (options.account && options.state) change_owner(*options.state, *options.account);
        if (options.account && options.socket) change_owner(*options.socket, *options.account);
    }

    StopSignals stop;
    Signals hang_up{SIGHUP};
    std::optional<StateFolder> state;
    std::optional<UnixListener> control;
    FileDescriptor metrics;
};

RouterFile read_text(const std::filesystem::path& path) {
    return {SharedText(read_file(path, limits::router_file_bytes)), path.string()};
}

/// Returns the last confirmed file if one is stored, and otherwise the file on the command line.
RouterFile file_to_run(const std::filesystem::path& given,
                       const std::optional<StateFolder>& state) {
    if (!state || !state->has_router_file()) return read_text(given);
    spdlog::info("running the stored file {}; SIGHUP applies {}",
                 printable(state->router_file().string()), printable(given.string()));
    return read_text(state->router_file());
}

/// Returns the devices of a file's ports. The command line outranks what `pcycle apply` has stored.
DeviceNames devices_for(const RouterConfig& config, const RouterFile& file,
                        const DaemonOptions& options, const std::optional<StateFolder>& state) {
    // A stored file may have dropped a port that the command line still names.
    DeviceNames names =
        parse_port_flags(config, options.ports, file.origin != options.file.string());
    if (state) names.merge(state->devices());
    return names;
}

/// Root may read and write every file anyway, so it loses little by keeping the right to open
/// ports.
std::vector<DeviceName::Kind> later_devices_of(const DaemonOptions& options) {
    using enum DeviceName::Kind;
    const bool stays_root = (options.account ? options.account->user : geteuid()) == 0;
    return options.later_devices.value_or(stays_root && options.socket
                                              ? std::vector{af_packet, af_xdp, tap}
                                              : std::vector<DeviceName::Kind>());
}

/// Returns the staged file, if there is one, it is valid, and each of its ports has a device.
std::optional<RouterFile> usable_staged_file(const DaemonOptions& options,
                                             const std::optional<StateFolder>& state) {
    if (!state || !state->has_staged_file()) return std::nullopt;
    try {
        RouterFile file = read_text(state->staged_file());
        const RouterConfig config = parse_router_file(file.text, file.origin);
        plan_ports(config, devices_for(config, file, options, state), options.router.workers);
        spdlog::info("running the staged file {}", printable(file.origin));
        return file;
    } catch (const InputError& error) {
        spdlog::warn("the staged file cannot start, and stays staged: {}", error.what());
        return std::nullopt;
    }
}

void serve_until_stopped(const ApiContext& context, const ProcessResources& resources,
                         const DaemonOptions& options) {
    Router& router = context.router;
    std::list<Server> servers;
    if (resources.control)
        servers.emplace_back(resources.control->descriptor(), control_protocol(context));
    if (resources.metrics) servers.emplace_back(resources.metrics.get(), metrics_protocol(context));
    std::optional<Telemetry> telemetry;
    if (options.has_telemetry) telemetry.emplace(context);
    Supervisor supervisor;

    std::vector<pollfd> descriptors;
    do {
        const Time now = Clock::now();
        router.event_log.set_epoch(std::chrono::system_clock::now().time_since_epoch() -
                                   now.time_since_epoch());
        router.serve(now);
        context.changes.serve(now);
        for (Server& server : servers) server.serve(Clock::now());
        if (telemetry) telemetry->serve(now);
        supervisor.serve(router, now);

        descriptors = {{resources.stop.descriptor(), POLLIN, 0},
                       {resources.hang_up.descriptor(), POLLIN, 0},
                       {router.plane.doorbell.descriptor(), POLLIN, 0},
                       {context.changes.doorbell(), POLLIN, 0}};
        for (const Server& server : servers) server.watch(descriptors);
        const timespec timeout{
            0,
            (context.changes.updates().awaits_workers() ? Duration(20us) : Router::serve_interval)
                .count()};
        ppoll(descriptors.data(), descriptors.size(), &timeout, nullptr);
        if (descriptors[1].revents != 0 && resources.hang_up.take())
            context.changes.reload(options.file);
    } while (descriptors[0].revents == 0);
}

/// Sends AdminDown, more than once in case it is lost (RFC 5880 section 6.8.16), and goes on
/// forwarding while the neighbours move their traffic.
void announce_shutdown(Router& router) {
    for (int round = 0; round < 5; ++round) {
        router.announce_shutdown(Clock::now());
        std::this_thread::sleep_for(10ms);
    }
}

/// Sets `has_started` once the ports are open.
void run_router(const DaemonOptions& options, const ProcessResources& resources, RouterFile file,
                bool& has_started) {
    RouterConfig config = parse_router_file(file.text, file.origin);
    for (const std::string& warning : warnings_about(options.router.keys, config))
        spdlog::warn("--keys: {}", warning);

    file.devices = devices_for(config, file, options, resources.state);
    const DeviceNames command_line_devices = parse_port_flags(config, options.ports, true);
    const PortPlan plan = plan_ports(config, file.devices, options.router.workers);
    for (std::size_t i = 0; i < config.ports.size(); ++i) config.ports[i].mtu = plan.mtus[i];
    EalOptions eal_options = eal_options_for(plan.requests, options.dpdk_flags, options.cpus);
    eal_options.has_telemetry = options.has_telemetry;
    eal_options.megabytes += megabytes_for_later_ports;
    const Eal eal(eal_options);
    PortOpener opener(plan, options.router.workers, require_privileges_for);
    Router router(std::move(config), opener.first_devices(), options.router);
    // The parsed entries are gone by now, but the allocator would keep their memory.
    malloc_trim(0);
    // The devices are closed after the workers have stopped, and before the router's own pools go.
    const auto close = [&](PortOpener* open) {
        router.devices.finish();
        open->close_all();
    };
    const std::unique_ptr<PortOpener, decltype(close)> closer(&opener, close);
    has_started = true;
    Changes changes(router, std::move(file), resources.state ? &*resources.state : nullptr, &opener,
                    command_line_devices);
    drop_privileges(plan.requests, later_devices_of(options), options.account);

    const WorkerThreads workers(router, options.cpus, options.idle);
    spdlog::info("router {} is running: {}, {}, {}, {}", router.config().name,
                 counted(router.config().ports.size(), "port"),
                 counted(router.tables.running()->entries.labels.size(), "label"),
                 counted(router.tables.running()->entries.routes.size(), "route"),
                 counted(options.router.workers, "worker"));
    serve_until_stopped({router, changes, opener.pools()}, resources, options);
    spdlog::info("stopping");
    announce_shutdown(router);
}

/// Returns whether the last confirmed file could not start either, for want of a device.
bool waits_for_a_device(const DaemonOptions& options, const ProcessResources& resources) {
    try {
        const std::optional<StateFolder>& state = resources.state;
        const RouterFile file =
            read_text(state && state->has_router_file() ? state->router_file() : options.file);
        const RouterConfig config = parse_router_file(file.text, file.origin);
        return lacks_a_device(config, devices_for(config, file, options, state));
    } catch (const InputError&) {
        return false;
    }
}

}  // namespace

void run_daemon(const DaemonOptions& options) {
    // Unless it is fixed, glibc raises this threshold, and the memory of a replaced file is never
    // given back.
    mallopt(M_MMAP_THRESHOLD, 1 << 20);
    const ProcessResources resources(options);
    keep_off(options.cpus);
    const BackgroundLog log;
    std::optional<RouterFile> staged = usable_staged_file(options, resources.state);
    const bool is_staged = staged.has_value();
    bool has_started = false;
    try {
        run_router(options, resources,
                   is_staged ? std::move(*staged) : file_to_run(options.file, resources.state),
                   has_started);
    } catch (const std::exception& error) {
        if (has_started) throw;
        // A NIC may come late at boot, which is no fault of a staged file. systemd tries again, but
        // only after the exit status 1.
        if (waits_for_a_device(options, resources)) {
            if (secure_getenv("NOTIFY_SOCKET") == nullptr) throw;
            throw std::runtime_error(error.what());
        }
        if (!is_staged) throw;
        // DPDK starts only once in a process. After this exit status, systemd starts another.
        throw std::runtime_error(fmt::format(
            "the staged file cannot start: {}. It has been moved to {}: start the daemon again to "
            "run the last confirmed file",
            error.what(), printable(resources.state->discard_staged_file().string())));
    }
}

}  // namespace pcycle
