#include "control/router/router.hpp"

#include <fmt/format.h>

#include "config/router/router_change.hpp"
#include "config/values/error.hpp"

namespace pcycle {
namespace {

using namespace std::chrono_literals;

std::vector<Attachment> attach(const RouterConfig& config, const std::vector<Device*>& devices) {
    std::vector<Attachment> attachments;
    for (std::size_t i = 0; i < devices.size(); ++i)
        attachments.push_back({devices[i], config.ports[i].vlan});
    return attachments;
}

DeviceAddress address_of(const Device& device) {
    return {device.traits().mac, device.traits().is_shared_with_linux};
}

std::vector<DeviceAddress> addresses_of(const std::vector<Device*>& devices) {
    std::vector<DeviceAddress> addresses;
    addresses.reserve(devices.size());
    for (const Device* device : devices) addresses.push_back(address_of(*device));
    return addresses;
}

std::deque<Worker> make_workers(DataPlane& plane) {
    std::deque<Worker> workers;
    for (unsigned number = 0; number < plane.worker_count; ++number)
        workers.emplace_back(plane, number);
    return workers;
}

}  // namespace

Router::Router(RouterConfig config, const std::vector<Device*>& devices,
               const RouterOptions& options)
    : options_(options),
      opened_(config.ports),
      event_log_(config.name),
      plane_(attach(config, devices), options.workers, config.largest_mtu()),
      workers_(make_workers(plane_)),
      monitor_(config, options.bfd, options.keys, options.seed, plane_, workers_),
      echo_monitor_(opened_, plane_, workers_),
      echoes_(options.echo, options.wait_to_restore, plane_, echo_monitor_, monitor_),
      restore_timers_(plane_.states, opened_.size(), options.wait_to_restore),
      devices_(plane_, event_log_),
      running_(make_running_config(std::move(config),
                                   {std::make_shared<LspStates>(options.workers, options.seed)})),
      rib_(running_->config, running_->entries, running_->runtime),
      host_(
          running_->config, addresses_of(devices),
          [this](IpAddress to) { return rib_.tables().group_of(to).largest_payload; }, event_log_,
          options.seed),
      flooding_(std::make_unique<Flooding>(running_->topology)),
      reporter_(event_log_, opened_.size()),
      echo_reporter_(event_log_, opened_.size()),
      loss_monitor_(plane_.states, event_log_, opened_.size()),
      diagnosis_(event_log_, opened_.size()),
      pinger_(plane_, event_log_, host_.outgoing(), options.seed),
      checks_(pinger_, event_log_, options.probe_interval),
      reports_(opened_.size()),
      is_drained_by_bfd_(opened_.size()),
      is_bfd_turned_off_(opened_.size()) {
    for (std::size_t i = 0; i < opened_.size(); ++i) {
        reports_[i].port = port_at(i);
        keys_.push_back(keys_of_port(options.keys, opened_[i].name));
        if (opened_[i].peer && !opened_[i].peer_mac)
            plane_.states.set(port_at(i), AdjacencyState::unresolved);
    }
    checks_.reconfigure(*running_);
    tell_devices_of_addresses();
    publish_tables();
    publish_adjacencies();
}

/// Buffers for hitless LSPs are made once: packets may be waiting in them at any change.
std::shared_ptr<RunningConfig> Router::make_running_config(RouterConfig config,
                                                           LspRuntime runtime) const {
    if (config.hitless && !runtime.hitless) {
        runtime.hitless = std::make_shared<HitlessBuffers>(
            options_.workers, config.hitless->rate, config.hitless->margin,
            monitor_.longest_detection_time(), monitor_.first_tolerance());
    }
    return std::make_shared<RunningConfig>(std::move(config), std::move(runtime));
}

void Router::require_own(const RouterConfig& file) const {
    if (file.name != config().name)
        throw InputError(fmt::format("the file is for router {}, and this is {}", quote(file.name),
                                     quote(config().name)));
}

FileChange Router::prepare(RouterConfig next) const {
    require_own(next);
    fit_to_ports(next, opened_, config().ports);
    return {*running_, make_running_config(std::move(next), running_->runtime)};
}

bool Router::get_ready(FileChange& change) {
    for (EntryList& changes : std::exchange(change.unstaged, {})) rib_.stage(std::move(changes));
    const bool are_gateways_known = host_.neighbours().expect(change.gateways);
    return rib_.advance() && are_gateways_known;
}

void Router::adopt(FileChange change, Time now) {
    get_ready(change);
    const std::shared_ptr<const RunningConfig> earlier =
        std::exchange(running_, std::move(change.next));
    flooding_ = std::make_unique<Flooding>(topology(), *flooding_);
    host_.reconfigure(config());
    checks_.reconfigure(*running_);
    log_warnings(now);
    if (config().map != earlier->config.map) reporter_.note_new_map();
    if (config().hitless) running_->runtime.hitless->margin = config().hitless->margin;
    if (config().ports != earlier->config.ports || config().loopback != earlier->config.loopback)
        tell_devices_of_addresses();
    for (std::size_t i = 0; i < opened_.size(); ++i) {
        const PortConfig& port = config().ports[i];
        const PortConfig& old = earlier->config.ports[i];
        const bfd::Timers timers = options_.bfd.timers_of(port);
        // A timer that the file does not change may have been set over the socket.
        bfd::Command command{port_at(i)};
        if (port.bfd_interval != old.bfd_interval) command.interval = timers.interval;
        if (port.bfd_multiplier != old.bfd_multiplier) command.multiplier = timers.multiplier;
        if (port.sign_of_life != old.sign_of_life)
            command.sign_of_life = port.sign_of_life.value_or(options_.bfd.sign_of_life);
        if (port.runs_bfd() && (command.interval || command.multiplier || command.sign_of_life))
            monitor_.command(command);
    }
    publish_adjacencies();
    // The first tables that workers see of this file already go round whatever has failed.
    send_notices(now);
    running_->rerouter.update(flooding_->health(), now, checks_.broken());
    rib_.commit_file(config(), running_->runtime, rerouter().repairs());
    host_.neighbours().pin_gateways(rib_.groups().gateways());
    publish_tables();
    reporter_.report_rerouting(*running_, now);
}

void Router::announce_shutdown(Time now) {
    for (std::size_t i = 0; i < opened_.size(); ++i) {
        if (opened_[i].runs_bfd()) monitor_.command({.port = port_at(i), .enabled = false});
    }
    host_.announce_shutdown(now);
    send_own_frames();
}

void Router::drain(PortId port, bool is_drained) {
    // Ending a drain that is not ours is the operator's word that the far end has been replaced.
    if (!is_drained && !plane_.states[port].has(AdjacencyState::drained))
        doubted_peers_.push_back(port);
    plane_.states.set_if(port, AdjacencyState::drained, is_drained);
    plane_.doorbell.ring();
}

bool Router::can_tell_peer(PortId port) const {
    // With BFD, the far end either hears AdminDown or has found the link dead itself.
    if (config().port(port).runs_bfd()) return true;
    return flooding_->has_heard(port) && flooding_->can_reach_peer(port);
}

std::shared_ptr<const Pinger::Ping> Router::ping(IpAddress target, std::uint8_t ttl, Time now) {
    std::shared_ptr<const Pinger::Ping> question = pinger_.ask(*running_, target, ttl, now);
    send_own_frames();
    return question;
}

void Router::record(std::shared_ptr<Recorder> recorder) {
    plane_.recorder.store(recorder.get(), std::memory_order_release);
    recorder_.swap(recorder);
    if (recorder) plane_.qsbr.retire(std::move(recorder));
}

void Router::serve(Time now) {
    plane_.doorbell.reset();
    if (!std::exchange(has_served_, true)) log_warnings(now);
    take_punts(now);
    take_reports(now);
    if (carrier_reads_.allows(now)) read_carrier(now);
    follow_echoes(now);
    host_.serve(now);
    if (maintenance_.allows(now)) maintain(now);
    publish_adjacencies();
    follow_drains(now);
    restore_timers_.serve(now);
    pinger_.serve(now);
    checks_.serve(*running_, plane_.states, flooding_->health(), now);
    send_notices(now);
    reroute(now);
    plane_.qsbr.collect();
    rib_.tidy();
    reporter_.serve(*running_, rib_, plane_.states, flooding_->health(), now);
    reporter_.report_stalls(monitor_.stalls(), now);
}

void Router::log_warnings(Time now) {
    for (const std::string& warning : running_->warnings)
        event_log_.add(now, "advice", EventLog::Severity::warning, warning);
}

void Router::take_punts(Time now) {
    for (Channel<Punt>& channel : plane_.punts) {
        channel.drain([&](const Punt& punt) {
            if (punt.reason == Punt::Reason::notice) {
                take_notice(punt, now);
            } else if (punt.reason == Punt::Reason::echo ||
                       punt.reason == Punt::Reason::echo_reply) {
                pinger_.receive(*running_, rib_, punt, contents_of(punt.frame), now);
            } else {
                host_.handle(punt, contents_of(punt.frame), now);
            }
            rte_pktmbuf_free(punt.frame);
        });
    }
}

void Router::follow_drains(Time now) {
    for (const PortId port : std::exchange(doubted_peers_, {})) {
        if (plane_.states[port].has(AdjacencyState::drained_by_peer))
            flooding_->challenge_peer(port, now);
    }
    for (std::size_t i = 0; i < opened_.size(); ++i) {
        const PortId port = port_at(i);
        const bool is_drained = plane_.states[port].has(AdjacencyState::drained);
        // The far end may notice a cut before we do, and traffic must not return to the link then.
        const bool is_drained_by_peer = flooding_->is_drained_by_peer(port).value_or(
            plane_.states[port].has(AdjacencyState::drained_by_peer));
        plane_.states.set_if(port, AdjacencyState::drained_by_peer, is_drained_by_peer);
        if (is_drained || is_drained_by_peer)
            reporter_.note_failure(port, is_drained ? "drained" : "drained_by_peer", now);

        const bool needs_bfd = is_drained && opened_[i].runs_bfd() && !flooding_->has_heard(port);
        if (needs_bfd != is_drained_by_bfd_[i] &&
            monitor_.command({.port = port, .enabled = !needs_bfd && !is_bfd_turned_off_[i]}))
            is_drained_by_bfd_[i] = needs_bfd;
    }
}

void Router::take_notice(const Punt& punt, Time now) {
    const std::optional<ByteView> payload =
        unframe_notices(config().port(punt.port), keys_[index(punt.port)],
                        contents_of(punt.frame).subspan(punt.offset));
    Counters& drops = host_.outgoing().drops;
    switch (payload ? flooding_->receive(punt.port, *payload, now)
                    : Flooding::Reception::malformed) {
        case Flooding::Reception::taken:
            return;
        case Flooding::Reception::malformed:
            diagnosis_.note_refused_notice(punt.port, config().port(punt.port), now);
            return drops[Drop::bad_notice].add();
        case Flooding::Reception::too_many:
            return drops[Drop::control_busy].add();
        case Flooding::Reception::unexpected:
            return drops[Drop::unexpected_notice].add();
    }
}

/// Notices go first, so that other routers work out their paths while this one does.
void Router::send_notices(Time now) {
    for (const auto& [port, payload] : flooding_->serve(plane_.states, now)) {
        const MacPair macs = host_.neighbours().adjacencies().ports[index(port)].macs;
        host_.outgoing().frames.push_back(
            {frame_notices(config().port(port), keys_[index(port)], macs, payload), port});
    }
    send_own_frames();
}

void Router::reroute(Time now) {
    if (!running_->rerouter.update(flooding_->health(), now, checks_.broken())) return;
    if (rib_.reroute(rerouter().repairs()) != 0) publish_tables();
    reporter_.report_rerouting(*running_, now);
}

void Router::publish_tables() {
    if (rib_.groups().take_gateway_change())
        host_.neighbours().pin_gateways(rib_.groups().gateways());
    plane_.tables.publish(rib_.tables(), plane_.qsbr);
}

void Router::order(const bfd::Command& order) {
    const PortConfig& port = config().port(order.port);
    if (!port.runs_bfd()) throw InputError(fmt::format("port {} runs no BFD", quote(port.name)));
    // A drain that has turned BFD off keeps it off.
    bfd::Command allowed = order;
    if (is_drained_by_bfd_[index(order.port)]) allowed.enabled.reset();
    if (!monitor_.command(allowed))
        throw InputError("the worker has too many orders waiting: try again");
    if (order.enabled) is_bfd_turned_off_[index(order.port)] = !*order.enabled;
}

void Router::read_carrier(Time now) {
    devices_.serve(now);
    for (std::size_t i = 0; i < opened_.size(); ++i) {
        const PortId port = port_at(i);
        const DeviceManager::Status& status = devices_.status(port);
        reporter_.note_device_fault(port, status.fault ? name_of(*status.fault) : "");
        if (!status.has_carrier)
            reporter_.note_failure(port, status.fault ? name_of(*status.fault) : "no_carrier", now);
        if (!restore_timers_.note_carrier(port, status.has_carrier)) continue;
        if (host_.set_device_address(port, address_of(*plane_.ports[i].device)))
            tell_devices_of_addresses();
        host_.note_link_up(port, now);
        if (opened_[i].runs_bfd()) monitor_.command({port});
    }
}

void Router::follow_echoes(Time now) {
    echoes_.serve(config(), reports_, devices_);
    for (std::size_t i = 0; i < opened_.size(); ++i) {
        if (opened_[i].peer)
            echo_reporter_.serve(*running_, rib_, plane_.states, port_at(i),
                                 echoes_.status(port_at(i)), now);
    }
}

void Router::examine_loss(Time now) {
    for (std::size_t i = 0; i < opened_.size(); ++i) {
        const PortConfig& port = config().ports[i];
        const LossLimit limit = port.drain_loss.value_or(options_.echo.drain_loss);
        if (port.peer &&
            loss_monitor_.examine(port_at(i), port.name, echoes_.status(port_at(i)), limit, now))
            reporter_.note_failure(port_at(i), "lossy", now);
    }
}

void Router::tell_devices_of_addresses() {
    devices_.set_addresses(config().own_addresses(), [&](PortId port) {
        std::vector<MacAddress> macs;
        for (const IpAddress group : host_.interface(port).groups)
            macs.push_back(multicast_mac(group));
        return macs;
    });
}

void Router::take_reports(Time now) {
    monitor_.reports().drain([&](const bfd::Report& report) {
        reporter_.note_session(config(), std::exchange(reports_[index(report.port)], report),
                               report, now);
    });
    if (!running_->runtime.hitless) return;
    // A neighbour may be slower than our own timers say.
    Duration longest = monitor_.longest_detection_time();
    for (const bfd::Report& report : reports_) {
        const bfd::Status& status = report.status;
        if (status.state == bfd::State::up && status.remote_state == bfd::State::up &&
            !status.polling)
            longest = std::max(longest, status.detection_time);
    }
    running_->runtime.hitless->follow_detection(longest);
}

void Router::maintain(Time now) {
    devices_.maintain();
    advise_on_truncation(now);
    examine_loss(now);
    for (std::size_t i = 0; i < config().ports.size(); ++i) {
        if (plane_.states[port_at(i)].has(AdjacencyState::silent))
            host_.neighbours().ask_again(port_at(i), now);
        if (config().ports[i].runs_bfd()) {
            diagnosis_.examine_session(config().ports[i], plane_.states[port_at(i)], reports_[i],
                                       monitor_.counters(port_at(i)), now);
        }
        const auto has_forwarded = [&](const Worker& worker) {
            return worker.last_data(port_at(i)) > now - 1s;
        };
        if (reports_[i].status.state == bfd::State::up ||
            std::ranges::any_of(workers_, has_forwarded))
            flooding_->note_peer_alive(port_at(i), now);
    }
}

void Router::publish_adjacencies() {
    if (!host_.neighbours().take_change()) return;
    const Adjacencies& adjacencies = host_.neighbours().adjacencies();
    plane_.adjacencies.publish(adjacencies, plane_.qsbr);
    for (std::size_t i = 0; i < config().ports.size(); ++i) {
        if (!plane_.states[port_at(i)].has(AdjacencyState::unresolved)) continue;
        if (!adjacencies.ports[i].macs.destination.is_station()) continue;
        plane_.states.clear(port_at(i), AdjacencyState::unresolved);
        if (config().ports[i].runs_bfd()) monitor_.command({port_at(i)});
    }
}

void Router::send_own_frames() {
    Outgoing& out = host_.outgoing();
    for (const OwnFrame& own : out.frames) {
        // A device might keep such frames, and send them stale when the link returns.
        if (own.port && plane_.states[*own.port].has(AdjacencyState::no_carrier)) continue;
        rte_mbuf* frame = plane_.own_frames.copy(own.bytes);
        if (frame == nullptr) {
            out.drops[Drop::no_buffer].add();
        } else if (!(own.port ? plane_.injections : plane_.routed_injections)
                        .put({frame, own.port})) {
            out.drops[Drop::control_busy].add();
            rte_pktmbuf_free(frame);
        }
    }
    out.frames.clear();
}

void Router::advise_on_truncation(Time now) {
    if (has_advised_on_truncation_ || dropped(Drop::truncated) == 0) return;
    has_advised_on_truncation_ = true;
    for (const AttachedDevice& attached : plane_.devices) {
        const DeviceTraits& traits = attached.device->traits();
        if (traits.truncation_advice.empty()) continue;
        event_log_.add(
            now, "advice", EventLog::Severity::warning,
            fmt::format(
                "frames arrive cut short, and are dropped. If offloads on {} are the cause, {}",
                printable(traits.name), traits.truncation_advice));
    }
}

}  // namespace pcycle
