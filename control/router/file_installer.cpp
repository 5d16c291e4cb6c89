#include "control/router/file_installer.hpp"

#include "config/router/port_numbering.hpp"
#include "control/host/injection.hpp"
#include "dataplane/hitless/hitless.hpp"

namespace pcycle {

/// The buffers for hitless LSPs are made once, since packets may be waiting in them at any change.
std::shared_ptr<RunningConfig> make_running_config(RouterConfig config, LspRuntime runtime,
                                                   const RouterOptions& options) {
    if (config.hitless && !runtime.hitless) {
        const Peers peers = peers_of(config);
        runtime.hitless = std::make_shared<HitlessBuffers>(
            options.workers, config.hitless->rate, config.hitless->margin,
            configured_detection_time(peers, options.bfd), stall_tolerance(peers, options.bfd));
    }
    return std::make_shared<RunningConfig>(std::move(config), std::move(runtime));
}

FileInstaller::FileInstaller(Parts parts, const RouterOptions& options,
                             const std::vector<Device*>& devices)
    : parts_(parts), options_(options) {
    const RunningConfig& first = parts_.tables.current();
    std::vector<PortDevice> by_port;
    by_port.reserve(devices.size());
    for (Device* device : devices) by_port.push_back({device});
    const PortChanges changes(first);
    prepare_parts(first, changes, by_port);
    publish(changes, map_ports(first.config, by_port, false), by_port, Time());
}

void FileInstaller::require_own(const RouterConfig& file) const {
    const std::string& own = parts_.tables.current().config.name;
    if (file.name != own)
        throw InputError(
            fmt::format("the file is for router {}, and this is {}", quote(file.name), quote(own)));
}

FileChange FileInstaller::prepare(RouterConfig next, const DeviceFinder& find_devices) const {
    const RunningConfig& running = parts_.tables.current();
    require_own(next);
    keep_port_numbers(next, running.config);
    std::vector<PortDevice> devices(next.ports.size());
    for (const PortId id : next.port_ids()) {
        PortConfig& port = next.ports[index(id)];
        if (running.config.find_port(port.name)) {
            devices[index(id)].device = devices_[index(id)].device;
            if (!port.mtu) port.mtu = first_mtus_[index(id)];
        } else if (!find_devices) {
            throw InputError(fmt::format("port {} is new, and this router cannot open devices",
                                         quote(port.name)));
        }
    }
    if (find_devices) devices = find_devices(next);
    FileChange change(running, make_running_config(std::move(next), running.runtime, options_));
    change.devices = std::move(devices);
    return change;
}

FileInstaller::Readiness FileInstaller::get_ready(FileChange& change) {
    // The RIB takes one batch at a time, so it is not claimed until the gateways have answered.
    if (!change.unstaged.empty() &&
        (!parts_.host.neighbours().expect(change.gateways) || parts_.tables.rib().has_batch()))
        return Readiness::waiting;
    stage(change);
    return parts_.tables.rib().advance() ? Readiness::ready : Readiness::working;
}

void FileInstaller::stage(FileChange& change) {
    if (change.unstaged.empty()) return;
    change.port_map = map_ports(change.next->config, change.devices, change.keeps_idle_devices);
    for (EntryList& changes : std::exchange(change.unstaged, {}))
        parts_.tables.rib().stage(std::move(changes));
}

void FileInstaller::abandon(FileChange& change) {
    if (change.unstaged.empty()) parts_.tables.rib().abandon();
    parts_.host.neighbours().pin_gateways(parts_.tables.rib().groups().gateways());
}

std::vector<PortId> FileInstaller::adopt(FileChange change, Time now) {
    stage(change);
    const std::shared_ptr<const RunningConfig> earlier = parts_.tables.running();
    const RunningConfig& next = *change.next;
    const PortChanges changes(*earlier, devices_, next, change.devices);
    for (const PortId port : earlier->config.port_ids()) {
        if (changes.rewired.contains(port)) parts_.host.announce_removal(port, now);
    }
    inject_last_frames(parts_.host.outgoing(), parts_.plane);
    prepare_parts(next, changes, change.devices);
    if (next.config.hitless) next.runtime.hitless->margin = next.config.hitless->margin;

    // Flooding has to know the ports' states first, so that the new tables go round whatever has
    // failed.
    parts_.notices.serve(next.config, parts_.plane.states, now);
    parts_.tables.commit_file(std::move(change.next), parts_.notices.health(),
                              parts_.checks.broken(), now);
    publish(changes, std::move(change.port_map), std::move(change.devices), now);
    inject_frames(parts_.host.outgoing(), parts_.plane);

    for (const std::string& warning : next.warnings)
        parts_.event_log.add(now, "advice", EventLog::Severity::warning, warning);
    parts_.reporter.report_rerouting(next, now);
    return changes.added;
}

void FileInstaller::release_idle_devices(Time now) {
    DataPlane& plane = parts_.plane;
    plane.publish({plane.tables(), plane.snapshot().adjacencies,
                   map_ports(parts_.tables.current().config, devices_, false)});
    parts_.devices.reconfigure(devices_, now);
}

std::shared_ptr<const PortMap> FileInstaller::map_ports(const RouterConfig& config,
                                                        const std::vector<PortDevice>& devices,
                                                        bool keeps_idle_devices) {
    std::vector<DeviceAndVlan> ports;
    for (std::size_t i = 0; i < devices.size(); ++i)
        ports.push_back({devices[i].device, config.ports[i].vlan});
    std::vector<Device*> idle;
    for (const PortDevice& old : devices_) {
        if (keeps_idle_devices && old.device != nullptr) idle.push_back(old.device);
    }
    return parts_.plane.make_port_map(ports, idle, config.largest_mtu());
}

/// Tells the parts that only the control thread reads. The workers still go by the earlier file.
void FileInstaller::prepare_parts(const RunningConfig& next, const PortChanges& changes,
                                  const std::vector<PortDevice>& devices) {
    std::vector<DeviceAddress> addresses(devices.size());
    for (const PortId port : next.config.port_ids())
        addresses[index(port)] = parts_.devices.address_of(*devices[index(port)].device);
    first_mtus_.resize(devices.size());
    for (const PortId port : changes.added) {
        const auto total = [&](Counter PortCounters::*which) {
            return parts_.poll_loop.total(
                [&](const Counters& counters) -> const Counter& { return counters[port].*which; });
        };
        totals_at_start_[index(port)] = {total(&PortCounters::received), total(&PortCounters::sent),
                                         total(&PortCounters::repaired)};
        first_mtus_[index(port)] = next.config.port(port).mtu;
    }

    parts_.host.reconfigure(next.config, std::move(addresses), changes.rewired);
    reset_states(next, changes);
    parts_.sessions.assign_keys(next.config);
    parts_.notices.reconfigure(next.topology);
    parts_.checks.reconfigure(next);
    parts_.restore_timers.reconfigure(changes);
    parts_.reporter.reconfigure(changes, next.config.map != parts_.tables.current().config.map);
    parts_.echo_reporter.reconfigure(changes);
    parts_.loss_monitor.reconfigure(changes);
    parts_.diagnosis.reconfigure(changes);
}

void FileInstaller::reset_states(const RunningConfig& next, const PortChanges& changes) {
    AdjacencyStates& states = parts_.plane.states;
    for (const PortId port : next.config.port_ids()) {
        // A port's drain and its carrier outlast a change of its peers.
        std::uint32_t lasting =
            std::ranges::count(changes.added, port) != 0
                ? 0
                : states[port].word & (AdjacencyState::drained | AdjacencyState::no_carrier);
        if (changes.rewired.contains(port)) lasting &= ~AdjacencyState::no_carrier;
        for (const AdjacencyId id : adjacencies_of(next.config, port)) {
            const auto peer = next.peers.find(id);
            const bool runs_bfd = peer != next.peers.end() && peer->second.bfd;
            const bool is_unresolved =
                peer != next.peers.end() &&
                !parts_.host.neighbours().adjacencies()[id].macs.destination.is_station();
            if (changes.begun.contains(id))
                states.reset(id, lasting | (is_unresolved ? AdjacencyState::unresolved : 0U));
            if (!runs_bfd) states.clear(id, AdjacencyState::of_bfd);
            if (!runs_bfd || (!changes.begun.contains(id) && parts_.sessions.has(id))) continue;
            states.set(id, AdjacencyState::unconfirmed);
            states.set(id, AdjacencyState::unheard);
        }
    }
}

/// Shows the workers the running file, and then tells the parts that act through them.
void FileInstaller::publish(const PortChanges& changes, std::shared_ptr<const PortMap> port_map,
                            std::vector<PortDevice> devices, Time now) {
    const RunningConfig& running = parts_.tables.current();
    Neighbours& neighbours = parts_.host.neighbours();
    neighbours.pin_gateways(parts_.tables.rib().groups().gateways());
    parts_.plane.publish({parts_.tables.rib().tables(),
                          std::make_shared<const Adjacencies>(neighbours.adjacencies()),
                          std::move(port_map)});
    parts_.devices.reconfigure(devices, now);
    parts_.carrier.tell_devices_of_addresses(running.config);
    parts_.sessions.reconfigure(running, changes, now);
    parts_.echoes.reconfigure(running.peers, changes);
    devices_ = std::move(devices);
    for (PortDevice& port : devices_) port.request.reset();
}

}  // namespace pcycle
