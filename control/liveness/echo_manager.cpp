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

void EchoManager::reconfigure(const Peers& peers, const PortChanges& changes) {
    for (const AdjacencyId id : changes.ended) by_adjacency_.erase(id);
    EchoMonitor::Links links;
    for (const auto& [id, peer] : peers) {
        std::shared_ptr<EchoLink>& link = by_adjacency_[id].link;
        if (!link) link = std::make_shared<EchoLink>(peer, ++links_made_);
        links.push_back(link);
    }
    monitor_.publish(std::move(links));
}

const EchoManager::Session& EchoManager::session_of(AdjacencyId id) const {
    static const Session none;
    const auto known = by_adjacency_.find(id);
    return known == by_adjacency_.end() ? none : known->second;
}

/// The echoes of all peers together take about a tenth of the first worker's time, at most.
Duration EchoManager::min_for_worker(const Peers& peers) const {
    Duration sum{};
    for (const auto& [id, peer] : peers)
        sum += plane_.ports().device_of(peer.port)->traits().sends_through_kernel ? 80us : 5us;
    return std::max(sum, defaults_.min_interval);
}

EchoSettings EchoManager::settings_for(const Peer& peer, Duration min_interval) const {
    const bfd::Status& session = sessions_.report(peer.adjacency).status;
    // RFC 5880 section 6.8.9 allows echoes only while the session is up.
    if (peer.bfd && session.state != bfd::State::up) return {};
    const std::optional<EchoInterval> given =
        peer.echo_interval ? peer.echo_interval : defaults_.interval;
    const Duration invited = session.remote_min_echo_rx;
    if (given ? *given == EchoInterval::none() : invited == 0s) return {};
    return {given.value_or(EchoInterval::automatic()),
            given ? min_interval : std::max(min_interval, invited), wait_to_restore_,
            session.remote_discriminator};
}

void EchoManager::serve(const Peers& peers, const DeviceManager& devices) {
    monitor_.reports().drain([&](const EchoReport& report) {
        const auto known = by_adjacency_.find(report.adjacency);
        if (known != by_adjacency_.end() && known->second.link->serial == report.serial)
            known->second.status = report.status;
    });
    const Duration for_worker = min_for_worker(peers);
    for (const auto& [id, peer] : peers) {
        Session& session = by_adjacency_.at(id);
        const Duration min_interval =
            std::max(for_worker, min_for_link(devices.status(peer.port).speed));
        const std::pair invitation{sessions_.report(id).status.discriminator, min_interval};
        if (session.invitation != invitation && sessions_.invite_echoes(id, min_interval))
            session.invitation = invitation;
        const EchoSettings settings = settings_for(peer, min_interval);
        if (settings != session.settings && monitor_.configure(id, settings))
            session.settings = settings;
    }
}

std::optional<Duration> detection_time_of(const EchoStatus& status) {
    if (!status.is_watching()) return std::nullopt;
    return EchoSession::max_missed * status.interval + status.round_trip;
}

}  // namespace pcycle
