#include "control/daemon/daemon.hpp"

#include <spdlog/spdlog.h>

#include "control/daemon/control_socket.hpp"
#include "control/daemon/port_plan.hpp"
#include "control/daemon/requests.hpp"
#include "control/daemon/stop_signals.hpp"
#include "dataplane/ports/eal.hpp"

namespace pcycle {
namespace {

using namespace std::chrono_literals;

void serve_until_stopped(Router& router, const ReceivePools& pools,
                         std::optional<ControlServer>& server, const StopSignals& signals) {
    const auto answer = [&](const std::string& request) {
        return answer_request(request, router, pools, Clock::now());
    };
    std::vector<pollfd> descriptors;
    do {
        router.serve(Clock::now());
        if (server) server->serve(answer, Clock::now());
        descriptors = {{signals.descriptor(), POLLIN, 0}, {router.doorbell(), POLLIN, 0}};
        if (server) server->watch(descriptors);
        poll(descriptors.data(), descriptors.size(), Router::serve_interval / 1ms);
    } while (descriptors.front().revents == 0);
}

/// Sends AdminDown, more than once in case it is lost (RFC 5880 section 6.8.16), and goes on
/// forwarding while the neighbours move their traffic.
void take_leave(Router& router) {
    for (int round = 0; round < 5; ++round) {
        for (std::size_t i = 0; i < router.config().ports.size(); ++i) {
            if (router.config().ports[i].runs_bfd())
                router.order({.port = port_at(i), .enabled = false});
        }
        std::this_thread::sleep_for(10ms);
    }
}

}  // namespace

void run_daemon(RouterConfig config, const DaemonOptions& options) {
    const StopSignals signals;
    const PortPlan plan = plan_ports(config, options.ports, options.router.workers);
    for (std::size_t i = 0; i < config.ports.size(); ++i) config.ports[i].mtu = plan.mtus[i];
    std::optional<ControlServer> server;
    if (options.socket) server.emplace(*options.socket);

    const Eal eal(eal_options_for(plan.requests, options.dpdk_flags, options.cpus));
    Devices devices(plan.requests);
    std::vector<Device*> by_port;
    for (const std::size_t request : plan.request_of) by_port.push_back(&devices[request]);
    Router router(std::move(config), by_port, options.router);

    // On the way out: after the workers have stopped, and before the router's own pools go.
    const std::unique_ptr<Devices, decltype([](Devices* open) { open->close_all(); })> closer(
        &devices);
    const WorkerThreads workers(router, options.cpus, options.idle);
    spdlog::info("router {} is running: {} ports, {} labels, {} routes, {} workers",
                 router.config().name, by_port.size(), router.config().labels.size(),
                 router.config().routes.size(), options.router.workers);
    serve_until_stopped(router, devices.pools(), server, signals);
    spdlog::info("stopping");
    take_leave(router);
}

}  // namespace pcycle
