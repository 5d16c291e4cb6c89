#include "control/liveness/echo_manager.hpp"

namespace pcycle {
namespace {

using namespace std::chrono_literals;

/// Our echoes and the neighbour's together take at most a hundredth of the link.
Duration min_for_link(std::optional<unsigned> megabits) {
    constexpr unsigned bits_on_wire = 84 * 8;
    return megabits ? 1us * (100 * 2 * bits_on_wire / *megabits) : 0us;
}

}  // namespace

/// The echoes of all ports together take about a tenth of the first worker's time, at most.
Duration EchoManager::min_for_worker(const RouterConfig& config) const {
    Duration sum{};
    for (std::size_t i = 0; i < links_.size(); ++i) {
        if (config.ports[i].peer)
            sum += plane_.ports[i].device->traits().sends_through_kernel ? 80us : 5us;
    }
    return std::max(sum, defaults_.min_interval);
}

EchoSettings EchoManager::settings_for(const PortConfig& port, const bfd::Report& report,
                                       Duration least) const {
    // RFC 5880 section 6.8.9: echoes go only while the session is up.
    if (port.runs_bfd() && report.status.state != bfd::State::up) return {};
    const std::optional<EchoInterval> given =
        port.echo_interval ? port.echo_interval : defaults_.interval;
    const Duration invited = report.status.remote_min_echo_rx;
    if (given ? *given == EchoInterval::none() : invited == 0s) return {};
    return {given.value_or(EchoInterval::automatic()), given ? least : std::max(least, invited),
            wait_to_restore_, report.status.remote_discriminator};
}

void EchoManager::serve(const RouterConfig& config, std::span<const bfd::Report> reports,
                        const DeviceManager& devices) {
    echoes_.reports().drain(
        [&](const EchoReport& report) { links_[index(report.port)].status = report.status; });
    const Duration for_worker = min_for_worker(config);
    for (std::size_t i = 0; i < links_.size(); ++i) {
        const PortConfig& port = config.ports[i];
        if (!port.peer) continue;
        Link& link = links_[i];
        const Duration least = std::max(for_worker, min_for_link(devices.status(port_at(i)).speed));
        if (port.runs_bfd() && link.advertised != least &&
            sessions_.command({.port = port_at(i), .min_echo_rx = least}))
            link.advertised = least;
        const EchoSettings settings = settings_for(port, reports[i], least);
        if (settings != link.settings && echoes_.configure(port_at(i), settings))
            link.settings = settings;
    }
}

std::optional<Duration> detection_time_of(const EchoStatus& status) {
    if (!status.is_watching()) return std::nullopt;
    return EchoSession::max_missed * status.interval + status.round_trip;
}

}  // namespace pcycle
