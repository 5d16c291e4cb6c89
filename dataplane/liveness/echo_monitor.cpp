#include "dataplane/liveness/echo_monitor.hpp"

#include <algorithm>

namespace pcycle {

EchoMonitor::EchoMonitor(DataPlane& plane, std::deque<Worker>& workers)
    : plane_(plane), workers_(workers) {
    publish({});
}

void EchoMonitor::publish(Links links) {
    Sessions next{std::move(links), ++lists_published_};
    for (const std::shared_ptr<Link>& link : next.links)
        next.by_adjacency[index(link->adjacency)] = link.get();
    published_.publish(std::move(next), plane_.qsbr);
}

/// A suspicion ends with the session that raised it.
void EchoMonitor::follow_list() {
    sessions_ = &published_.get();
    if (std::exchange(serial_seen_, sessions_->serial) == sessions_->serial) [[likely]]
        return;
    for (std::size_t i = 0; i < limits::adjacencies; ++i) {
        const Link* link = sessions_->by_adjacency[i];
        if (plane_.states[AdjacencyId::at(i)].is_under_suspicion() &&
            (link == nullptr || link->shown == EchoState::off))
            plane_.states.clear(AdjacencyId::at(i), AdjacencyState::suspicion);
    }
}

std::size_t EchoMonitor::serve(Time now) {
    follow_list();
    if (expected_ != never && now - expected_ > shortest_interval_) [[unlikely]] {
        for (const auto& link : sessions_->links) link->session.discount(now - expected_);
    }
    expected_ = now;
    const std::size_t arrived = read_inbox(now);
    commands_.drain([&](const Command& command) {
        follow_list();  // The command may be for a session that is newer than this poll.
        Link* found = sessions_->by_adjacency[index(command.adjacency)];
        if (found == nullptr) return;
        Link& link = *found;
        link.session.configure(command.settings);
        link.is_reported = false;
        follow_session(link);
        next_due_ = now;
    });
    if (now >= next_due_) {
        next_due_ = never;
        shortest_interval_ = Duration::max();
        for (const auto& link : sessions_->links) serve_link(*link, now);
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
        Link* found = sessions_->by_adjacency[index(punt.adjacency)];
        if (found == nullptr) {
            drops_[Drop::bad_echo].add();
            return rte_pktmbuf_free(punt.frame);
        }
        Link& link = *found;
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
    const MacPair macs = plane_.adjacencies()[link.adjacency].macs;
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
    if (!link.is_reported) report(link);
    next_due_ = std::min({next_due_, session.next_send(), session.deadline()});
    if (!link.is_reported) next_due_ = std::min(next_due_, now + EchoTimer::period);
    if (session.status().is_watching())
        shortest_interval_ = std::min(shortest_interval_, session.status().interval);
}

void EchoMonitor::send(Link& link, Time now) {
    EchoSession& session = link.session;
    const PortMap& ports = plane_.ports();
    const AttachedDevice* attached = ports[link.port].attached.get();
    // The last buffers are kept for hellos.
    if (attached == nullptr || plane_.states[link.adjacency].is_dead() ||
        ports.bfd_frames->is_exhausted())
        return session.skipped(now);
    // A device that is stuck is not to collect echoes, which would leave no room for the
    // neighbour's.
    if (attached->waiting_echo_count >= max_waiting_echoes / 2) {
        workers_.front().send_waiting();
        if (attached->waiting_echo_count >= max_waiting_echoes / 2) return session.refused(now);
    }
    rte_mbuf* frame = ports.bfd_frames->allocate(link.format.frame_size());
    if (frame == nullptr) return session.skipped(now);
    link.format.write(contents_of(frame), plane_.adjacencies()[link.adjacency].macs,
                      session.next_number());
    workers_.front().queue_echo(link.port, frame) ? session.sent(now) : session.refused(now);
}

/// A deadline is missed only if everything that came before it has been read, by every worker.
void EchoMonitor::check_deadline(Link& link, Time now) {
    const Time read_up_to = std::min(now, plane_.ports().read_up_to(link.port));
    read_inbox(now);
    if (read_up_to < link.session.deadline()) return;
    link.session.expire(now);
    follow_session(link);
}

/// Carries a change of the session over to its adjacency's state word, and reports it.
void EchoMonitor::follow_session(Link& link) {
    const EchoState state = link.session.status().state;
    if (std::exchange(link.shown, state) == state) [[likely]]
        return;
    if (state == EchoState::suspect)
        plane_.states.suspect(link.adjacency, link.session.proven_until());
    plane_.states.set_if(link.adjacency, AdjacencyState::damped, state == EchoState::damped);
    plane_.states.set_if(link.adjacency, AdjacencyState::suspect, state == EchoState::suspect);
    report(link);
}

void EchoMonitor::report(Link& link) {
    link.is_reported = reports_.put({link.adjacency, link.serial, link.session.status()});
}

}  // namespace pcycle
