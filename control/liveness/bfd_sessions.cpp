#include "control/liveness/bfd_sessions.hpp"

#include "config/values/error.hpp"

namespace pcycle {
namespace {

/// Without BFD, a failure is found by the carrier, in about this time.
constexpr Duration carrier_detection_time = std::chrono::milliseconds(20);
/// A worker that sleeps or is stalled has this long to send the AdminDown of a session that has
/// ended.
constexpr Duration admin_down_time = std::chrono::milliseconds(100);

}  // namespace

BfdSessions::BfdSessions(DataPlane& plane, bfd::Monitor& monitor, const bfd::Defaults& defaults,
                         Keys keys, std::uint32_t seed)
    : plane_(plane),
      monitor_(monitor),
      defaults_(defaults),
      keys_(std::move(keys)),
      random_(seed) {}

void BfdSessions::reconfigure(const RunningConfig& running, const PortChanges& changes, Time now) {
    std::erase_if(sessions_, [&](const auto& known) {
        const auto& [id, session] = known;
        if (!changes.ended.contains(id) && running.peers.at(id).bfd) return false;
        ended_.push_back({{session.link, session.keys}, session.attachment});
        ended_until_ = now + admin_down_time;
        return true;
    });
    for (const auto& [id, peer] : running.peers) {
        if (peer.bfd) has(id) ? follow_timers(sessions_.at(id), peer) : start(peer);
    }
    publish();
}

void BfdSessions::start(const Peer& peer) {
    // The low bits keep discriminators and source ports unique, and keep the discriminator from
    // being 0.
    const auto discriminator =
        static_cast<std::uint32_t>(random_() << 10 | (index(peer.adjacency) + 1));
    auto link = std::make_shared<bfd::Link>(peer, defaults_, discriminator);
    sessions_.emplace(peer.adjacency,
                      Session{peer, link, plane_.ports()[peer.port], {}, link->report});
}

/// A timer that the file does not change may have been set over the socket, and so is left alone.
void BfdSessions::follow_timers(Session& session, const Peer& peer) {
    const Peer old = std::exchange(session.peer, peer);
    const bfd::Timers timers = defaults_.timers_of(peer);
    bfd::Command command{peer.adjacency};
    if (peer.bfd_interval != old.bfd_interval) command.interval = timers.interval;
    if (peer.bfd_multiplier != old.bfd_multiplier) command.multiplier = timers.multiplier;
    if (peer.sign_of_life != old.sign_of_life)
        command.sign_of_life = peer.sign_of_life.value_or(defaults_.sign_of_life);
    if (command.interval || command.multiplier || command.sign_of_life) monitor_.command(command);
}

void BfdSessions::assign_keys(const RouterConfig& config) {
    keys_by_port_.clear();
    for (const PortConfig& port : config.ports)
        keys_by_port_.push_back(keys_of_port(keys_, port.name));
}

void BfdSessions::set_keys(const RouterConfig& config, Keys keys) {
    keys_ = std::move(keys);
    assign_keys(config);
    publish();
}

void BfdSessions::publish() {
    bfd::SessionList list{{}, ended_};
    for (auto& [id, session] : sessions_) {
        session.keys = keys_of(session.peer.port);
        list.running.push_back({session.link, session.keys});
    }
    monitor_.publish(std::move(list));
}

void BfdSessions::serve(Time now,
                        const std::function<void(const bfd::Report&, const bfd::Report&)>& note) {
    monitor_.reports().drain([&](const bfd::Report& report) {
        const auto known = sessions_.find(report.adjacency);
        if (known != sessions_.end() &&
            known->second.report.status.discriminator == report.status.discriminator)
            note(std::exchange(known->second.report, report), report);
    });
    if (now < ended_until_) return;
    ended_until_ = never;
    ended_.clear();
    publish();
}

void BfdSessions::command(const bfd::Command& command) {
    Session& session = sessions_.at(command.adjacency);
    bfd::Command allowed = command;
    if (session.is_held_down) allowed.enabled.reset();
    if (!monitor_.command(allowed))
        throw InputError("the worker has too many commands waiting: try again");
    if (command.enabled) session.is_turned_off = !*command.enabled;
}

void BfdSessions::send_at_once(AdjacencyId id) {
    if (has(id)) monitor_.command({id});
}

bool BfdSessions::invite_echoes(AdjacencyId id, Duration min_interval) {
    return has(id) && monitor_.command({.adjacency = id, .min_echo_rx = min_interval});
}

void BfdSessions::hold_down(AdjacencyId id, bool is_held) {
    const auto known = sessions_.find(id);
    if (known == sessions_.end() || known->second.is_held_down == is_held) return;
    if (monitor_.command({.adjacency = id, .enabled = !is_held && !known->second.is_turned_off}))
        known->second.is_held_down = is_held;
}

void BfdSessions::announce_shutdown() {
    for (const auto& [id, session] : sessions_)
        monitor_.command({.adjacency = id, .enabled = false});
}

const bfd::Report& BfdSessions::report(AdjacencyId id) const {
    static const bfd::Report none;
    return has(id) ? sessions_.at(id).report : none;
}

Duration BfdSessions::longest_detection_time(const Peers& peers) const {
    Duration longest = configured_detection_time(peers, defaults_);
    for (const auto& [id, session] : sessions_) {
        const bfd::Status& status = session.report.status;
        if (status.state == bfd::State::up && status.remote_state == bfd::State::up &&
            !status.polling)
            longest = std::max(longest, status.detection_time);
    }
    return longest;
}

Duration configured_detection_time(const Peers& peers, const bfd::Defaults& defaults) {
    Duration longest{};
    for (const auto& [id, peer] : peers) {
        const bfd::Timers timers = defaults.timers_of(peer);
        longest = std::max<Duration>(
            longest, peer.bfd ? timers.interval * timers.multiplier : carrier_detection_time);
    }
    return longest;
}

Duration stall_tolerance(const Peers& peers, const bfd::Defaults& defaults) {
    Duration tolerance = bfd::longest_tolerance;
    for (const auto& [id, peer] : peers) {
        if (peer.bfd) tolerance = std::min(tolerance, bfd::tolerance_for(defaults.timers_of(peer)));
    }
    return tolerance;
}

}  // namespace pcycle
