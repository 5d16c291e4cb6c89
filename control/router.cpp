#include "control/router.hpp"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include "config/error.hpp"

namespace pcycle {
namespace {

std::vector<Attachment> attach(const RouterConfig& config, const std::vector<Device*>& devices) {
    std::vector<Attachment> attachments;
    for (std::size_t i = 0; i < devices.size(); ++i)
        attachments.push_back({devices[i], config.ports[i].vlan});
    return attachments;
}

std::vector<MacAddress> macs_of(const std::vector<Device*>& devices) {
    std::vector<MacAddress> macs;
    macs.reserve(devices.size());
    for (const Device* device : devices) macs.push_back(device->traits().mac);
    return macs;
}

std::deque<Worker> make_workers(DataPlane& plane) {
    std::deque<Worker> workers;
    for (unsigned number = 0; number < plane.worker_count; ++number)
        workers.emplace_back(plane, number);
    return workers;
}

LastingState make_lasting_state(const RouterConfig& config, const RouterOptions& options,
                                const bfd::Monitor& monitor) {
    LastingState state{std::make_shared<LspStates>(options.workers, options.seed)};
    if (config.hitless) {
        state.hitless = std::make_shared<HitlessBuffers>(
            options.workers, config.hitless->rate, config.hitless->margin,
            monitor.longest_detection_time(), monitor.first_tolerance());
    }
    return state;
}

}  // namespace

Router::Router(RouterConfig config, const std::vector<Device*>& devices,
               const RouterOptions& options)
    : config_(std::move(config)),
      log_(spdlog::default_logger()->clone(config_.name)),
      plane_(attach(config_, devices), options.workers, config_.largest_mtu()),
      workers_(make_workers(plane_)),
      monitor_(config_, options.bfd, options.seed, plane_, workers_),
      keeper_(plane_.states, config_.ports.size(), options.wait_to_restore),
      host_(config_, macs_of(devices)),
      lasting_(make_lasting_state(config_, options, monitor_)),
      topology_(config_),
      flooding_(topology_),
      rerouter_(config_, topology_, install(config_, lasting_)),
      reports_(config_.ports.size()),
      logged_states_(config_.ports.size(), PortState{PortState::reasons}) {
    for (std::size_t i = 0; i < config_.ports.size(); ++i) {
        if (config_.ports[i].peer && !config_.ports[i].peer_mac)
            plane_.states.set(port_at(i), PortState::unresolved);
    }
    plane_.tables.publish(rerouter_.tables(), plane_.reclaimer);
    publish_adjacencies();
}

void Router::serve(Time now) {
    plane_.doorbell.reset();
    plane_.punts.drain([&](const Punt& punt) {
        host_.handle(punt, contents_of(punt.frame), now);
        rte_pktmbuf_free(punt.frame);
    });
    plane_.notices.drain([&](const Punt& punt) {
        take_notice(punt, now);
        rte_pktmbuf_free(punt.frame);
    });
    take_reports();
    if (carrier_reads_.allows(now)) read_carrier(now);
    host_.neighbours().serve(now);
    if (maintenance_.allows(now)) maintain(now);
    publish_adjacencies();
    keeper_.serve(now);
    recover(now);
    plane_.reclaimer.collect();
    log_port_changes();
    log_troubles(now);
}

void Router::take_notice(const Punt& punt, Time now) {
    const std::optional<ByteView> payload =
        unframe_notices(config_.port(punt.port), contents_of(punt.frame).subspan(punt.offset));
    Counters& drops = host_.outgoing().drops;
    switch (payload ? flooding_.receive(punt.port, *payload, now)
                    : Flooding::Reception::malformed) {
        case Flooding::Reception::taken:
            return;
        case Flooding::Reception::malformed:
            return drops[Drop::bad_notice].add();
        case Flooding::Reception::too_many:
            return drops[Drop::control_busy].add();
        case Flooding::Reception::unexpected:
            return drops[Drop::unexpected_notice].add();
    }
}

/// Notices go first, so that other routers work out their paths while this one does.
void Router::recover(Time now) {
    for (const auto& [port, payload] : flooding_.serve(plane_.states, now)) {
        const MacPair macs = host_.neighbours().adjacencies().ports[index(port)].macs;
        host_.outgoing().frames.push_back({frame_notices(config_.port(port), macs, payload), port});
    }
    send_own_frames();
    if (rerouter_.update(flooding_.health(), now))
        plane_.tables.publish(rerouter_.tables(), plane_.reclaimer);
}

void Router::order(const bfd::Order& order) {
    const PortConfig& port = config_.port(order.port);
    if (!port.runs_bfd()) throw InputError(fmt::format("port {} runs no BFD", quote(port.name)));
    if (!monitor_.order(order))
        throw InputError("the worker has too many orders waiting: try again");
}

void Router::read_carrier(Time now) {
    for (const Wire& wire : plane_.wires) {
        const bool has_carrier = wire.device->has_carrier();
        for (std::size_t i = 0; i < config_.ports.size(); ++i) {
            if (plane_.wire_of[i] != &wire || !keeper_.note_carrier(port_at(i), has_carrier))
                continue;
            host_.neighbours().ask_again(port_at(i), now);
            if (config_.ports[i].runs_bfd()) monitor_.order({port_at(i)});
        }
    }
}

void Router::take_reports() {
    monitor_.reports().drain([&](const bfd::Report& report) {
        bfd::Report& known = reports_[index(report.port)];
        if (report.status.state != known.status.state) {
            const bool has_reason = report.status.diagnostic != bfd::Diagnostic::none;
            log_->info("port {}: BFD is {}{}{}", config_.port(report.port).name,
                       name_of(report.status.state), has_reason ? " after " : "",
                       has_reason ? name_of(report.status.diagnostic) : "");
        }
        known = report;
    });
    if (!lasting_.hitless) return;
    // A neighbour may be slower than our own timers say.
    Duration longest = monitor_.longest_detection_time();
    for (const bfd::Report& report : reports_) {
        const bfd::Status& status = report.status;
        if (status.state == bfd::State::up && status.remote_state == bfd::State::up &&
            !status.polling)
            longest = std::max(longest, status.detection_time);
    }
    lasting_.hitless->follow_detection(longest);
}

void Router::maintain(Time now) {
    for (const Wire& wire : plane_.wires) wire.device->maintain();
    for (std::size_t i = 0; i < config_.ports.size(); ++i) {
        if (plane_.states[port_at(i)].has(PortState::silent))
            host_.neighbours().ask_again(port_at(i), now);
    }
}

void Router::publish_adjacencies() {
    if (!host_.neighbours().take_change()) return;
    const Adjacencies& adjacencies = host_.neighbours().adjacencies();
    plane_.adjacencies.publish(adjacencies, plane_.reclaimer);
    for (std::size_t i = 0; i < config_.ports.size(); ++i) {
        if (!plane_.states[port_at(i)].has(PortState::unresolved)) continue;
        if (!adjacencies.ports[i].macs.destination.is_station()) continue;
        plane_.states.clear(port_at(i), PortState::unresolved);
        if (config_.ports[i].runs_bfd()) monitor_.order({port_at(i)});
    }
}

void Router::send_own_frames() {
    Outgoing& out = host_.outgoing();
    for (const OwnFrame& own : out.frames) {
        // A device might keep such frames, and send them stale when the link returns.
        if (own.port && plane_.states[*own.port].has(PortState::no_carrier)) continue;
        rte_mbuf* frame = plane_.own_frames.copy(own.bytes);
        if (frame == nullptr) {
            out.drops[Drop::no_buffer].add();
        } else if (!plane_.injections.put({frame, own.port})) {
            out.drops[Drop::control_busy].add();
            rte_pktmbuf_free(frame);
        }
    }
    out.frames.clear();
}

void Router::log_port_changes() {
    for (std::size_t i = 0; i < config_.ports.size(); ++i) {
        const PortState state = plane_.states[port_at(i)];
        const PortState before = std::exchange(logged_states_[i], state);
        if (state.word == before.word) continue;
        const std::string& name = config_.ports[i].name;
        if (state.failures() != before.failures()) log_->warn("port {} failed", name);
        if (state.is_up()) {
            log_->info("port {} is up", name);
        } else {
            log_->info("port {} is {}: {}", name, state.is_dead() ? "dead" : "in reserve",
                       fmt::join(reasons_of(state), ", "));
        }
    }
}

void Router::log_troubles(Time now) {
    const bfd::Stalls& stalls = monitor_.stalls();
    if (const std::uint64_t count = stalls.count.get();
        count != logged_stalls_ && stall_messages_.allows(now)) {
        log_->warn(
            "the poll loop stalled {} more times, {:.0f} us at the longest so far; that time is "
            "not "
            "held against the links",
            count - std::exchange(logged_stalls_, count), in_microseconds(stalls.longest.load()));
    }
    if (has_advised_on_truncation_ || dropped(Drop::truncated) == 0) return;
    has_advised_on_truncation_ = true;
    for (const Wire& wire : plane_.wires) {
        const DeviceTraits& traits = wire.device->traits();
        if (traits.truncation_advice.empty()) continue;
        log_->warn("frames arrive cut short, and are dropped. If offloads on {} are the cause, {}",
                   printable(traits.name), traits.truncation_advice);
    }
}

}  // namespace pcycle
