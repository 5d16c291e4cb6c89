#include "control/router/router.hpp"

#include "control/host/injection.hpp"

namespace pcycle {

Router::Router(RouterConfig config, const std::vector<Device*>& its_devices,
               const RouterOptions& options)
    : event_log(config.name),
      plane(options.workers),
      poll_loop(plane),
      tables(make_running_config(std::move(config),
                                 {std::make_shared<LspStates>(options.workers, options.seed)},
                                 options),
             plane),
      devices(plane, event_log),
      host([this](IpAddress to) { return tables.rib().tables().group_of(to).largest_payload; },
           event_log, options.seed),
      pinger(plane, event_log, host.outgoing(), options.seed),
      checks(pinger, event_log, options.probe_interval),
      sessions(plane, poll_loop.bfd(), options.bfd, options.keys, options.seed),
      echoes(options.echo, options.wait_to_restore, plane, poll_loop.echoes(), sessions),
      restore_timers(plane.states, options.wait_to_restore),
      reporter(event_log),
      echo_reporter(event_log),
      loss_monitor(plane.states, event_log),
      diagnosis(event_log),
      carrier(devices, restore_timers, host, sessions, reporter),
      notices(host, sessions, diagnosis),
      drains(plane, sessions, notices, reporter),
      installer(
          {event_log, plane, poll_loop, tables, devices, host, sessions, echoes, restore_timers,
           carrier, notices, checks, reporter, echo_reporter, loss_monitor, diagnosis},
          options, its_devices) {}

/// This is the control loop. No step of it is needed for a repair, which the workers make alone.
/// The order lets one turn carry a failure all the way from its report to new tables and an event.
void Router::serve(Time now) {
    const RunningConfig& running = tables.current();
    if (!std::exchange(has_served_, true)) {
        for (const std::string& warning : running.warnings)
            event_log.add(now, "advice", EventLog::Severity::warning, warning);
    }

    // 1. Take in what has happened. The doorbell is reset first, so that whatever comes during this
    //    turn rings it again.
    plane.doorbell.reset();
    take_punts(now);
    carrier.serve(running.config, now);
    take_liveness_reports(now);

    // 2. Run the timers of ARP and neighbour discovery, and publish the MAC addresses that step 1
    //    has learnt. That comes before step 3, since a peer is dead until its address is known.
    if (tables.rib().groups().take_gateway_change())
        host.neighbours().pin_gateways(tables.rib().groups().gateways());
    host.serve(now);
    if (once_a_second_.allows(now)) check_peers(now);
    publish_adjacencies();

    // 3. Settle the state of each adjacency and each bypass, since all that follows goes by them.
    //    Drains come before the restore timers, so that a drained port is never restored.
    drains.serve(running, now);
    restore_timers.serve(now);
    pinger.serve(now);
    checks.serve(running, plane.states, notices.health(), now);

    // 4. Send the notices, with all other frames of this turn, and only then reroute. Other routers
    //    can then work out their paths while this one does.
    notices.serve(running.config, plane.states, now);
    inject_frames(host.outgoing(), plane);
    if (tables.reroute(notices.health(), checks.broken(), now))
        reporter.report_rerouting(running, now);

    // 5. Do what traffic does not wait for. Events come after the rerouting, so that they can say
    //    where the traffic went.
    reporter.serve(running, tables.rib(), plane.states, notices.health(), now);
    reporter.report_stalls(poll_loop.bfd().stalls(), now);
    plane.collect();
    tables.rib().tidy();
}

void Router::announce_shutdown(Time now) {
    sessions.announce_shutdown();
    host.announce_shutdown(now);
    inject_frames(host.outgoing(), plane);
}

void Router::take_punts(Time now) {
    for (Channel<Punt>& channel : plane.punts) {
        channel.drain([&](const Punt& punt) {
            // The frame may have been queued before a new file removed its port or its peer.
            const bool is_from_router = punt.reason == Punt::Reason::notice ||
                                        punt.reason == Punt::Reason::lsp_ping_request ||
                                        punt.reason == Punt::Reason::lsp_ping_reply;
            if (is_from_router ? !tables.current().peers.contains(punt.adjacency)
                               : config().port(punt.port).is_vacant()) {
                host.outgoing().drops[Drop::port_dead].add();
            } else if (punt.reason == Punt::Reason::notice) {
                notices.receive(tables.current(), punt, now);
            } else if (is_from_router) {
                pinger.receive(tables.current(), tables.rib(), punt, contents_of(punt.frame), now);
            } else {
                host.handle(punt, contents_of(punt.frame), now);
            }
            rte_pktmbuf_free(punt.frame);
        });
    }
}

/// BFD's reports come first, since echoes are sent only while a session is up.
void Router::take_liveness_reports(Time now) {
    const RunningConfig& running = tables.current();
    sessions.serve(now, [&](const bfd::Report& before, const bfd::Report& report) {
        reporter.note_session(running, before, report, now);
    });
    if (running.runtime.hitless)
        running.runtime.hitless->follow_detection(sessions.longest_detection_time(running.peers));
    echoes.serve(running.peers, devices);
    for (const auto& [id, peer] : running.peers)
        echo_reporter.serve(running, tables.rib(), plane.states, id, echoes.status(id), now);
}

void Router::check_peers(Time now) {
    const RunningConfig& running = tables.current();
    devices.maintain(dropped(Drop::truncated) != 0, now);
    for (const auto& [id, peer] : running.peers) {
        if (loss_monitor.examine(running, id, echoes.status(id), echoes.loss_limit(peer), now))
            reporter.note_failure(id, "lossy", now);
        if (plane.states[id].has(AdjacencyState::silent))
            host.neighbours().ask_again(Host{peer.port, peer.address}, now);
        if (peer.bfd)
            diagnosis.examine_session(running, plane.states[id], sessions.report(id),
                                      sessions.counters(id), now);
        if (sessions.report(id).status.state == bfd::State::up ||
            poll_loop.last_data(id) > now - std::chrono::seconds(1))
            notices.flooding().note_peer_alive(peer.port, now);
    }
}

void Router::publish_adjacencies() {
    if (!host.neighbours().take_change()) return;
    const Adjacencies& adjacencies = host.neighbours().adjacencies();
    plane.publish(adjacencies);
    for (const auto& [id, peer] : tables.current().peers) {
        if (!plane.states[id].has(AdjacencyState::unresolved) ||
            !adjacencies[id].macs.destination.is_station())
            continue;
        plane.states.clear(id, AdjacencyState::unresolved);
        sessions.send_at_once(id);
    }
}

}  // namespace pcycle
