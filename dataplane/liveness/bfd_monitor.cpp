#include "dataplane/liveness/bfd_monitor.hpp"

#include <algorithm>

namespace pcycle::bfd {
namespace {

using namespace std::chrono_literals;

/// RFC 5881 section 4 sets this range of source ports.
constexpr std::uint32_t first_source_port = 49152;
constexpr std::uint32_t source_ports = 16384;

}  // namespace

Link::Link(const Peer& peer, const Defaults& defaults, std::uint32_t discriminator)
    : adjacency(peer.adjacency),
      port(peer.port),
      endpoints{{},
                peer.local,
                peer.address,
                static_cast<std::uint16_t>(first_source_port + discriminator % source_ports)},
      timers(defaults.timers_of(peer)),
      sign_of_life(peer.sign_of_life.value_or(defaults.sign_of_life)),
      session(discriminator, timers),
      // The first sequence number need not be secret. It only has to differ from start to start.
      authenticator({}, discriminator * 0x9e3779b1),
      report{adjacency, session.status()} {}

Monitor::Monitor(DataPlane& plane, std::deque<Worker>& workers) : plane_(plane), workers_(workers) {
    publish({});
}

void Monitor::publish(SessionList sessions) {
    Sessions next{std::move(sessions), ++lists_published_};
    for (const SessionList::Running& each : next.running)
        next.by_adjacency[index(each.link->adjacency)] = each.link.get();
    published_.publish(std::move(next), plane_.qsbr);
}

/// The worker sets BFD's bits of a state word itself when a session starts or ends. The control
/// thread has done so too, but the old session may have written to them after that.
void Monitor::follow_list() {
    sessions_ = &published_.get();
    if (std::exchange(serial_seen_, sessions_->serial) == sessions_->serial) [[likely]]
        return;
    for (const SessionList::Ended& ended : sessions_->ended) end_session(ended);
    for (const auto& [link, keys] : sessions_->running) {
        link->authenticator.use(keys);
        if (std::exchange(link->has_begun, true)) continue;
        plane_.states.set(link->adjacency, AdjacencyState::unconfirmed);
        plane_.states.set(link->adjacency, AdjacencyState::unheard);
        plane_.states.clear(link->adjacency, AdjacencyState::silent);
    }
    set_tolerance();
    next_due_ = Time::min();
}

/// RFC 5880 section 6.8.16: AdminDown tells the neighbour that the silence to come is no failure.
void Monitor::end_session(const SessionList::Ended& ended) {
    Link& link = *ended.link;
    if (std::exchange(link.has_ended, true)) return;
    if (sessions_->by_adjacency[index(link.adjacency)] == nullptr)
        plane_.states.clear(link.adjacency, AdjacencyState::of_bfd);
    link.authenticator.use(ended.keys);
    link.session.set_enabled(false);
    if (link.endpoints.macs.destination.is_station()) send(link, ended.attachment);
}

void Monitor::set_tolerance() {
    tolerance_ = longest_tolerance;
    for (const SessionList::Running& each : sessions_->running)
        tolerance_ = std::min(tolerance_, tolerance_for(each.link->timers));
}

bool Monitor::serve(Time now) {
    follow_list();
    if (expected_ != never && now - expected_ > tolerance_) [[unlikely]]
        discount_stall(now);
    expected_ = now;
    read_inbox(now);
    commands_.drain([&](const Command& command) { execute(command, now); });
    if (now < next_due_) return false;

    next_due_ = never;
    for (const SessionList::Running& each : sessions_->running) {
        Link& link = *each.link;
        if (now >= link.session.deadline()) check_deadline(link, now);
        const Time next_send = send_if_due(link, now);
        if (!link.is_reported) link.is_reported = reports_.put(link.report);
        next_due_ = std::min({next_due_, next_send, link.session.deadline()});
    }
    return std::exchange(has_news_, false);
}

Time Monitor::plan_sleep(Time wish) {
    expected_ = std::max(expected_, std::min(wish, next_due_));
    return expected_;
}

void Monitor::discount_stall(Time now) {
    const Duration gap = now - expected_;
    stalls_.count.add();
    stalls_.total_ns.add(static_cast<std::uint64_t>(gap.count()));
    stalls_.longest = std::max(stalls_.longest.load(), gap);
    for (const SessionList::Running& each : sessions_->running) {
        Link& link = *each.link;
        credit_data(link);
        // Some time always passes, or a loop that is slow all the time would never detect anything.
        link.session.discount(gap - tolerance_, now);
    }
}

void Monitor::read_inbox(Time now) {
    plane_.bfd_inbox.drain([&](const Punt& punt) {
        read(punt, now);
        rte_pktmbuf_free(punt.frame);
    });
}

void Monitor::read(const Punt& punt, Time now) {
    Link* link = sessions_->by_adjacency[index(punt.adjacency)];
    const std::optional<IpPacket> ip = parse_ip(contents_of(punt.frame).subspan(punt.offset));
    if (link == nullptr || !ip) return drops_[Drop::unexpected_bfd].add();

    const auto refuse = [&](Refusal refusal) {
        link->counters.refused[static_cast<std::size_t>(refusal)].add();
        drops_[Drop::bad_bfd].add();
    };
    const Decoded decoded = decode(*ip);
    if (const auto* refusal = std::get_if<Refusal>(&decoded)) return refuse(*refusal);
    const auto& packet = std::get<Packet>(decoded);
    if (!is_from_peer(*link, punt, *ip, packet)) return refuse(Refusal::not_from_peer);
    const ByteView payload = ip->payload.subspan(sizeof(UdpHeader));
    if (const AuthenticationFault fault = link->authenticator.check(payload, packet, now);
        fault != AuthenticationFault::none) {
        link->counters.last_authentication_fault = fault;
        return refuse(Refusal::authentication);
    }
    if (!link->session.receive(packet, now)) return refuse(Refusal::your_discriminator);
    link->authenticator.accept(payload, link->session.status().detection_time, now);
    link->last_heard = now;
    link->counters.received.add();
    follow_session(*link, now);
}

/// Our discriminator names the session, whatever the source (RFC 5880 section 6.3). A first packet
/// may have any source too (RFC 5881 section 6), but the link may be a shared one. So it must then
/// have the peer's MAC address, and cannot take down a session that is up.
bool Monitor::is_from_peer(const Link& link, const Punt& punt, const IpPacket& ip,
                           const Packet& packet) const {
    if (ip.source == link.endpoints.destination) return true;
    if (ip.family() != link.endpoints.source.family) return false;
    if (packet.your_discriminator != 0) return true;
    const MacAddress peer = plane_.adjacencies()[link.adjacency].macs.destination;
    return link.session.state() != State::up && ip.destination == link.endpoints.source &&
           header_at<MacPair>(data_of(punt.frame)).source == peer;
}

void Monitor::execute(const Command& command, Time now) {
    follow_list();  // The command may be for a session that is newer than this poll.
    Link* found = sessions_->by_adjacency[index(command.adjacency)];
    if (found == nullptr) return;
    Link& link = *found;
    link.timers = {command.interval.value_or(link.timers.interval),
                   command.multiplier.value_or(link.timers.multiplier)};
    link.session.set_timers(link.timers);
    link.sign_of_life = command.sign_of_life.value_or(link.sign_of_life);
    if (command.min_echo_rx) link.session.set_min_echo_rx(*command.min_echo_rx);
    if (command.enabled) link.session.set_enabled(*command.enabled);
    link.session.send_at_once();
    set_tolerance();
    follow_session(link, now);
}

/// A deadline is missed only if everything that came before it has been read, by every worker.
void Monitor::check_deadline(Link& link, Time now) {
    const Time read_up_to = std::min(now, plane_.ports().read_up_to(link.port));
    read_inbox(now);
    const Time deadline = link.session.deadline();
    credit_data(link);
    if (deadline <= now && link.session.deadline() > now) link.counters.held_by_data.add();
    link.session.expire(read_up_to);
    follow_session(link, now);
}

void Monitor::credit_data(Link& link) const {
    if (!link.sign_of_life) return;
    for (const Worker& worker : workers_) {
        const Time when = worker.last_data(link.adjacency);
        link.session.heard_data(when);
        link.last_heard = std::max(link.last_heard, when);
    }
}

/// Carries a change of the session over to its adjacency's state word and to its report.
void Monitor::follow_session(Link& link, Time now) {
    next_due_ = std::min({next_due_, link.session.next_send(), link.session.deadline()});
    const Status status = link.session.status();
    if (status == link.report.status) return;

    const bool was_up = link.report.status.state == State::up;
    const bool is_off =
        status.state == State::admin_down || status.remote_state == State::admin_down;
    if (was_up && status.state != State::up) {
        // RFC 5882 section 3.2: AdminDown says nothing of the link. But nothing else watches it
        // then, so traffic goes round it where it can.
        plane_.states.fail(link.adjacency,
                           is_off ? AdjacencyState::unconfirmed : AdjacencyState::silent);
        ++link.report.down_count;
        link.report.last_fall = now;
        link.report.at_last_fall = status;
        link.report.silence = now - link.last_heard;
    } else if (!was_up && status.state == State::up) {
        plane_.states.clear(link.adjacency, AdjacencyState::silent | AdjacencyState::unconfirmed);
    } else if (is_off) {
        plane_.states.set(link.adjacency, AdjacencyState::unconfirmed);
        plane_.states.clear(link.adjacency, AdjacencyState::silent);
    }
    plane_.states.set_if(link.adjacency, AdjacencyState::unheard, link.session.deadline() == never);
    // The control thread reroutes what the backups do not cover, and restores ports.
    if (was_up != (status.state == State::up)) has_news_ = true;
    link.report.status = status;
    link.is_reported = false;
    next_due_ = now;
}

/// Sends a control packet if one is due, and returns when to look again.
Time Monitor::send_if_due(Link& link, Time now) {
    if (now < link.session.next_send()) return link.session.next_send();
    // The control thread sends a command when either condition ends, which wakes the session.
    const AdjacencyState state = plane_.states[link.adjacency];
    if (state.has(AdjacencyState::unresolved) || state.has(AdjacencyState::no_carrier))
        return now + 1s;

    link.endpoints.macs = plane_.adjacencies()[link.adjacency].macs;
    if (!send(link, plane_.ports()[link.port]))
        return link.session.state() == State::up ? now : now + 1ms;
    link.session.sent(now);
    link.counters.sent.add();
    return link.session.next_send();
}

bool Monitor::send(Link& link, const Attachment& attachment) {
    const ByteView payload = link.authenticator.sign(link.session.packet_to_send());
    rte_mbuf* frame = plane_.ports().bfd_frames->allocate(link.endpoints.frame_size(payload));
    if (frame != nullptr) encode(contents_of(frame), link.endpoints, payload);
    if (frame != nullptr && workers_.front().send_hello(link.port, attachment, frame)) return true;
    link.authenticator.release_sequence();
    return false;
}

}  // namespace pcycle::bfd
