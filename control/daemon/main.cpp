// Reads pcycled's command line, and then checks the router file or runs the daemon.
#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <csignal>
#include <random>

#include "control/daemon/command_line.hpp"
#include "control/daemon/daemon.hpp"
#include "control/file/file_warnings.hpp"
#include "dataplane/ports/cpus.hpp"
#include "dataplane/ports/eal.hpp"

namespace pcycle {
namespace {

/// A worker that sleeps, on a core that it shares, cannot keep a shorter echo interval.
constexpr Duration min_echo_interval_when_sleeping = std::chrono::milliseconds(10);

ExitStatus check(const std::filesystem::path& file) {
    const RouterConfig config = read_router_file(file);
    for (const std::string& warning : warnings_about(config))
        spdlog::warn("{}: {}", printable(file.string()), warning);
    fmt::print("{}: router {} is valid: {}, {}, {}, {}\n", printable(file.string()), config.name,
               counted(config.ports.size(), "port"), counted(config.bypasses.size(), "bypass"),
               counted(config.labels.size(), "label"), counted(config.routes.size(), "route"));
    return success;
}

/// Adds the flags of BFD and of the echoes.
void add_liveness_flags(CLI::App& app, DaemonOptions& options, int& multiplier) {
    add_parsed(app, "--echo-interval", options.router.echo.interval, parse_echo_interval,
               "DURATION|auto",
               "Three missed echoes make a port suspect; 0s sends none [auto, if the neighbour's "
               "BFD invites echoes]");
    add_parsed(app, "--drain-loss", options.router.echo.drain_loss, parse_loss_limit, "PERCENT",
               "Drain a link that loses this share of its echoes, such as 1% [no limit]");
    add_parsed(app, "--bfd-interval", options.router.bfd.timers.interval, parse_bfd_interval,
               "DURATION", "For ports that name none [50ms]");
    app.add_option("--bfd-multiplier", multiplier, "Hellos missed before a port is dead [3]")
        ->check(CLI::Range(1, 255));
    app.add_flag("!--no-sign-of-life", options.router.bfd.sign_of_life,
                 "Only hellos hold off a BFD deadline, not the neighbour's data");
    add_parsed(app, "--wait-to-restore", options.router.wait_to_restore, parse_duration, "DURATION",
               "How long a port must be well before traffic returns [5s]");
}

int run(int argc, char** argv) {
    DaemonOptions options;
    options.router.probe_interval = std::chrono::seconds(5);
    options.router.bfd.timers.interval = bfd::default_interval;
    int multiplier = options.router.bfd.timers.multiplier;
    bool only_check = false;

    CLI::App app("An MPLS router on DPDK that repairs failures along protection cycles.",
                 "pcycled");
    add_path(app, "ROUTER.json", options.file, "FILE", "The router file; SIGHUP reads it again")
        ->required();
    app.add_option("--port", options.ports,
                   "A port's device: a PCI address, af_packet:IF, af_xdp:IF, tap:IF or a DPDK "
                   "virtual device [the port's \"device\" in the file]")
        ->type_name("NAME=DEVICE")
        ->allow_extra_args(false);
    add_parsed(app, "--cores", options.cpus, parse_cpu_list, "LIST",
               "One worker on each of these CPUs [one, on any CPU]");
    add_path(app, "--socket", options.socket, "PATH", "Answer pcycle's commands here");
    add_path(app, "--state", options.state, "DIR",
             "Keep the last confirmed file here, and start with it");
    add_parsed(app, "--keys", options.router.keys, read_key_file, "FILE",
               "Authenticate BFD and notices with these keys");
    add_parsed(app, "--user", options.account, parse_account, "NAME",
               "Become this user once the ports are open");
    add_parsed(app, "--allow-devices", options.later_devices, parse_device_kinds, "KIND,...",
               "Keep the privileges to open af_packet, af_xdp, tap or pci devices later [the first "
               "three for root with --socket, otherwise none]");
    add_parsed(app, "--metrics", options.metrics, parse_tcp_address, "[ADDRESS:]PORT",
               "Serve Prometheus metrics; on loopback, unless an address is given");
    app.add_flag("--telemetry", options.has_telemetry, "Open DPDK's telemetry socket");
    add_parsed(app, "--probe-interval", options.router.probe_interval, parse_duration, "DURATION",
               "Between LSP pings on each bypass; 0s for none [5s]");
    app.add_flag("--check", only_check, "Validate the file, and open no port");
    add_liveness_flags(app, options, multiplier);
    add_choice<Idle>(app, "--idle", options.idle,
                     std::to_array<std::string_view>({"poll", "sleep"}),
                     "What a worker does when no frame comes [poll]");
    add_dpdk_option(app, options.dpdk_flags);

    return run_program(app, argc, argv, [&] {
        if (only_check) return check(options.file);
        options.router.bfd.timers.multiplier = static_cast<std::uint8_t>(multiplier);
        if (options.idle == Idle::sleep)
            options.router.echo.min_interval = min_echo_interval_when_sleeping;
        options.router.workers = std::max(1U, static_cast<unsigned>(options.cpus.size()));
        options.router.seed = std::random_device()();
        std::signal(SIGPIPE, SIG_IGN);  // A log reader that goes away must not stop the router.
        run_daemon(options);
        return success;
    });
}

}  // namespace
}  // namespace pcycle

int main(int argc, char** argv) { return pcycle::run(argc, argv); }
