#include "control/show/status.hpp"

#include <cmath>

namespace pcycle {
namespace {

using Json = nlohmann::ordered_json;

template <typename Value>
Json text_or_null(const std::optional<Value>& value) {
    return value ? Json(to_string(*value)) : Json();
}

std::uint64_t port_total(const Router& router, PortId port, Counter PortCounters::*counter) {
    return router.total(
        [&](const Counters& counters) -> const Counter& { return counters[port].*counter; });
}

Json microseconds_or_null(std::optional<Duration> duration) {
    return duration ? Json(std::round(10 * in_microseconds(*duration)) / 10) : Json();
}

std::optional<Duration> bfd_detection_time(const Router& router, AdjacencyId id) {
    const bfd::Status& session = router.sessions.report(id).status;
    return session.state == bfd::State::up ? std::optional(session.detection_time) : std::nullopt;
}

/// Returns the longest time for which a silent cut would lose the port's traffic, or nothing if no
/// traffic would be repaired. Echoes count for traffic that has a backup, and only BFD for traffic
/// that has to be rerouted.
std::optional<Duration> expected_outage(const Router& router, AdjacencyId id) {
    const RunningConfig& running = *router.tables.running();
    const std::optional<Duration> by_bfd = bfd_detection_time(router, id);
    const std::optional<Duration> by_echo = detection_time_of(router.echoes.status(id));
    bool has_backups = false;
    bool needs_rerouting = false;
    router.tables.rib().groups().for_each(
        [&](const GroupConfig& group, const EntryCount& /*entries*/) {
            const NextHopConfig& next = group.next;
            if (!next.port || running.config.adjacency_of(next) != id) return;
            const EntryStatus status = running.status_of(next, router.plane.states);
            if (status.active != Active::working) return;
            const bool is_ready =
                group.is_member ||
                (status.is_protected && !running.rerouter.is_backup_unreliable(
                                            next.bypass, running.rerouter.decision_on(next)));
            needs_rerouting = needs_rerouting || (!is_ready && next.lsp);
            has_backups = has_backups || is_ready;
        });
    if (needs_rerouting) return by_bfd;
    if (!has_backups) return std::nullopt;
    return by_echo && by_bfd ? std::min(by_echo, by_bfd) : std::max(by_echo, by_bfd);
}

Json describe_shared_peers(const Router& router, const PortConfig& port) {
    Json peers = Json::array();
    for (const PeerConfig& peer : port.peers) {
        const AdjacencyState state = router.plane.states[peer.adjacency];
        const MacAddress mac =
            router.host.neighbours().adjacencies()[peer.adjacency].macs.destination;
        peers.push_back({{"peer", to_string(peer.address)},
                         {"state", name_of(state)},
                         {"reasons", reasons_of(state)},
                         {"tier", tier_of(state)},
                         {"failures", state.failures()},
                         {"peer_mac", mac.is_station() ? Json(to_string(mac)) : Json()}});
    }
    return peers;
}

}  // namespace

Json describe_liveness(const Router& router, const Peer& peer) {
    const AdjacencyId id = peer.adjacency;
    const EchoStatus& echo = router.echoes.status(id);
    const auto if_watching = [&](Duration value) {
        return microseconds_or_null(echo.is_watching() ? std::optional(value) : std::nullopt);
    };
    const std::optional<double> loss = router.loss_monitor.loss(id);
    return {{"port", router.config().port(peer.port).name},
            {"peer", to_string(peer.address)},
            {"tier", tier_of(router.plane.states[id])},
            {"echoes", name_of(echo.state)},
            {"echo_interval_us", if_watching(echo.interval)},
            {"automatic", router.echoes.settings(id).interval.is_automatic},
            {"round_trip_us", if_watching(echo.round_trip)},
            {"jitter_us", if_watching(echo.jitter)},
            {"loss", loss ? Json(std::round(*loss * 1e6) / 1e6) : Json()},
            {"suspicions", echo.suspicions},
            {"false_suspicions", echo.false_suspicions},
            {"last_suspicion_monotonic_ns",
             echo.suspicions == 0 ? Json() : Json(echo.last_suspicion.time_since_epoch().count())},
            {"bfd_detection_time_us", microseconds_or_null(bfd_detection_time(router, id))},
            {"expected_outage_us", microseconds_or_null(expected_outage(router, id))},
            {"sent", echo.sent},
            {"returned", echo.returned},
            {"lost", echo.lost},
            {"stale", echo.stale},
            {"looped", router.echoes.looped(id)}};
}

Json describe_port(const Router& router, PortId id, Time now) {
    const PortConfig& port = router.config().port(id);
    const AdjacencyState state = router.plane.states[id];
    const MacPair macs = router.host.neighbours().adjacencies()[id].macs;
    const Time restore_time = state.without_suspicion().is_only_waiting()
                                  ? router.restore_timers.restore_time(id)
                                  : never;
    const DeviceManager::Status& device = router.devices.status(id);
    std::vector<std::string_view> reasons = reasons_of(state);
    if (device.fault) reasons.push_back(name_of(*device.fault));
    const PortTotals& at_start = router.installer.totals_at_start(id);
    Json addresses = Json::array();
    for (const Prefix& address : port.addresses) addresses.push_back(to_string(address));
    return {
        {"name", port.name},
        {"device", router.plane.ports().device_of(id)->traits().name},
        {"state", name_of(state)},
        {"reasons", reasons},
        {"tier", tier_of(state)},
        {"liveness",
         port.peer ? describe_liveness(router, router.tables.current().peers.at(id)) : Json()},
        {"device_error", device.error.empty() ? Json() : Json(device.error)},
        {"restores_in_s",
         restore_time == never ? Json() : Json(std::max(0.0, in_seconds(restore_time - now)))},
        {"failures", state.failures()},
        {"addresses", addresses},
        {"link_local", text_or_null(router.host.interface(id).link_local)},
        {"mac", to_string(macs.source)},
        {"peer", text_or_null(port.peer)},
        {"peer_mac", macs.destination.is_station() ? Json(to_string(macs.destination)) : Json()},
        {"peers", describe_shared_peers(router, port)},
        {"vlan", port.vlan ? Json(*port.vlan) : Json()},
        {"mtu", port.mtu_in_use()},
        {"received", port_total(router, id, &PortCounters::received) - at_start.received},
        {"sent", port_total(router, id, &PortCounters::sent) - at_start.sent},
        {"repaired", port_total(router, id, &PortCounters::repaired) - at_start.repaired},
        {"driver", router.devices.counters(id)}};
}

Json describe_session(const Router& router, const Peer& peer) {
    const AdjacencyId id = peer.adjacency;
    const bfd::Report& report = router.sessions.report(id);
    const bfd::Status& status = report.status;
    const bfd::SessionCounters& counters = router.sessions.counters(id);
    Json refused = Json::object();
    for (std::size_t i = 0; i < bfd::refusal_names.size(); ++i) {
        refused[std::string(bfd::refusal_names[i])] = counters.refused[i].get();
    }
    return {{"port", router.config().port(peer.port).name},
            {"peer", to_string(peer.address)},
            {"state", name_of(status.state)},
            {"remote_state", name_of(status.remote_state)},
            {"diagnostic", name_of(status.diagnostic)},
            {"remote_diagnostic", name_of(status.remote_diagnostic)},
            {"discriminator", status.discriminator},
            {"remote_discriminator", status.remote_discriminator},
            {"interval_us", status.configured_interval / std::chrono::microseconds(1)},
            {"multiplier", status.multiplier},
            {"remote_multiplier", status.remote_multiplier},
            {"transmit_interval_us", status.transmit_interval / std::chrono::microseconds(1)},
            {"detection_time_us", status.detection_time / std::chrono::microseconds(1)},
            {"polling", status.polling},
            {"authenticated", !router.sessions.keys_of(peer.port).empty()},
            {"falls", report.down_count},
            {"last_fall_monotonic_ns",
             report.down_count == 0 ? Json() : Json(report.last_fall.time_since_epoch().count())},
            {"sent", counters.sent.get()},
            {"received", counters.received.get()},
            {"held_by_data", counters.held_by_data.get()},
            {"refused", refused}};
}

Json describe_counters(const Router& router, const ReceivePools& pools) {
    Json counters;
    for (const auto& [key, member] : {std::pair{"received", &PortCounters::received},
                                      {"sent", &PortCounters::sent},
                                      {"repaired", &PortCounters::repaired}}) {
        std::uint64_t sum = 0;
        for (std::size_t i = 0; i < router.config().ports.size(); ++i)
            sum += port_total(router, port_at(i), member);
        counters[key] = sum;
    }
    counters["routed"] =
        router.total([](const Counters& each) -> const Counter& { return each.routed; });
    counters["fragmented"] =
        router.total([](const Counters& each) -> const Counter& { return each.fragmented; });
    counters["icmp_suppressed"] = router.host.icmp_suppressed();
    for (std::size_t i = 0; i < drop_names.size(); ++i) {
        counters["drops"][std::string(drop_names[i])] = router.dropped(static_cast<Drop>(i));
    }
    const Flooding::Statistics& notices = router.notices.flooding().statistics();
    counters["notices"] = {
        {"sent", notices.sent}, {"received", notices.received}, {"originated", notices.originated}};
    for (const auto& [key, member] : {std::pair{"resent", &HitlessCounters::resent},
                                      {"overflowed", &HitlessCounters::overflowed},
                                      {"held", &HitlessCounters::held},
                                      {"missing", &HitlessCounters::missing},
                                      {"restarts", &HitlessCounters::restarts}}) {
        counters["hitless"][key] =
            router.total([which = member](const Counters& each) -> const Counter& {
                return each.hitless.*which;
            });
    }
    const bfd::Stalls& stalls = router.poll_loop.bfd().stalls();
    counters["stalls"] = {{"count", stalls.count.get()},
                          {"total_us", stalls.total_ns.get() / 1000},
                          {"longest_us", stalls.longest.load() / std::chrono::microseconds(1)}};
    std::size_t size = router.plane.ports().own_frames->size();
    std::size_t available = router.plane.ports().own_frames->available();
    const auto [receive_size, receive_available] = pools.count_buffers();
    size += receive_size;
    available += receive_available;
    counters["buffers"] = {{"total", size}, {"free", available}};
    return counters;
}

}  // namespace pcycle
