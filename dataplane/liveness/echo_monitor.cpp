#include "dataplane/liveness/echo_monitor.hpp"

#include <algorithm>

namespace pcycle {

EchoMonitor::EchoMonitor(const std::vector<PortConfig>& ports, DataPlane& plane,
                         std::deque<Worker>& workers)
    : plane_(plane), workers_(workers), by_port_(ports.size()) {
    for (std::size_t i = 0; i < ports.size(); ++i) {
        if (ports[i].peer)
            by_port_[i] = links_.emplace_back(std::make_unique<Link>(port_at(i), ports[i])).get();
    }
}

std::size_t EchoMonitor::serve(Time now) {
    if (expected_ != never && now - expected_ > shortest_interval_) [[unlikely]] {
        for (const auto& link : links_) link->session.discount(now - expected_);
    }
    expected_ = now;
    const std::size_t arrived = read_inbox(now);
    commands_.drain([&](const Command& command) {
        Link& link = *by_port_[index(command.port)];
        link.session.configure(command.settings);
        link.is_reported = false;
        follow_session(link);
        next_due_ = now;
    });
    if (now >= next_due_) {
        next_due_ = never;
        shortest_interval_ = Duration::max();
        for (const auto& link : links_) serve_link(*link, now);
    } else if (arrived == 0) {
        return 0;
    }
    workers_.front().send_waiting();
    return arrived;
}

Time EchoMonitor::plan_sleep(Time wish) {
    expected_ = std::max(expected_, std::min(wish, next_due_));
    return expected_;
}

std::size_t EchoMonitor::read_inbox(Time now) {
    return plane_.echo_inbox.drain([&](const Punt& punt) {
        Link& link = *by_port_[index(punt.port)];
        if (punt.reason == Punt::Reason::peers_bfd_echo) return loop(link, punt.frame);
        if (const std::optional<std::uint64_t> number = link.format.read(contents_of(punt.frame))) {
            link.session.receive(*number, now);
            follow_session(link);
            next_due_ = std::min({next_due_, link.session.next_send(), link.session.deadline()});
        } else {
            drops_[Drop::bad_echo].add();
        }
        rte_pktmbuf_free(punt.frame);
    });
}

/// The echo leaves by the port that it came by, whatever that port's state is. By a backup it would
/// prove a link that does not work.
void EchoMonitor::loop(Link& link, rte_mbuf* frame) {
    const MacAddress sender = header_at<MacPair>(data_of(frame)).source;
    const MacPair macs = plane_.adjacencies.get().ports[index(link.port)].macs;
    loop_echo(contents_of(frame),
              {macs.destination.is_station() ? macs.destination : sender, macs.source}, link.peer);
    if (workers_.front().queue_echo(link.port, frame)) return link.looped.add();
    drops_[Drop::transmit_full].add();
}

void EchoMonitor::serve_link(Link& link, Time now) {
    EchoSession& session = link.session;
    if (now >= session.deadline()) check_deadline(link, now);
    if (now >= session.next_send()) {
        send(link, now);
        if (session.end_period_if_due(now)) link.is_reported = false;
        follow_session(link);
    }
    if (!link.is_reported) link.is_reported = reports_.put({link.port, session.status()});
    next_due_ = std::min({next_due_, session.next_send(), session.deadline()});
    if (!link.is_reported) next_due_ = std::min(next_due_, now + EchoTimer::period);
    if (session.status().is_watching())
        shortest_interval_ = std::min(shortest_interval_, session.status().interval);
}

void EchoMonitor::send(Link& link, Time now) {
    EchoSession& session = link.session;
    // The last buffers are kept for hellos.
    if (plane_.states[link.port].is_dead() || plane_.bfd_frames.is_exhausted())
        return session.skipped(now);
    // A device that is stuck is not to collect echoes, which would leave no room for the
    // neighbour's.
    if (plane_.device_of[index(link.port)]->waiting_echo_count >= max_waiting_echoes / 2) {
        workers_.front().send_waiting();
        if (plane_.device_of[index(link.port)]->waiting_echo_count >= max_waiting_echoes / 2)
            return session.refused(now);
    }
    rte_mbuf* frame = plane_.bfd_frames.allocate(link.format.frame_size());
    if (frame == nullptr) return session.skipped(now);
    link.format.write(contents_of(frame), plane_.adjacencies.get().ports[index(link.port)].macs,
                      session.next_number());
    workers_.front().queue_echo(link.port, frame) ? session.sent(now) : session.refused(now);
}

/// A deadline is missed only if everything that came before it has been read, by every worker.
void EchoMonitor::check_deadline(Link& link, Time now) {
    Time read_up_to = now;
    for (const Worker& worker : workers_)
        read_up_to = std::min(read_up_to, worker.read_up_to(link.port));
    read_inbox(now);
    if (read_up_to < link.session.deadline()) return;
    link.session.expire(now);
    follow_session(link);
}

/// Carries a change of the session over to its port.
void EchoMonitor::follow_session(Link& link) {
    const EchoState state = link.session.status().state;
    if (std::exchange(link.shown, state) == state) [[likely]]
        return;
    if (state == EchoState::suspect) plane_.states.suspect(link.port, link.session.proven_until());
    plane_.states.set_if(link.port, AdjacencyState::damped, state == EchoState::damped);
    plane_.states.set_if(link.port, AdjacencyState::suspect, state == EchoState::suspect);
    link.is_reported = reports_.put({link.port, link.session.status()});
}

}  // namespace pcycle
