// Decides which ports send echoes and how fast, and knows what the echoes have shown. The control
// thread calls it.
#pragma once

#include "control/liveness/bfd_sessions.hpp"
#include "control/ports/device_manager.hpp"
#include "dataplane/liveness/echo_monitor.hpp"

namespace pcycle {

/// These apply to ports for which the router file sets nothing else.
struct EchoDefaults {
    /// If this is empty, a port sends echoes if the neighbour's BFD invites them, and finds its
    /// interval automatically.
    std::optional<EchoInterval> interval{};
    LossLimit drain_loss{};
    /// The worker cannot keep a shorter interval, or be asked to loop echoes more often.
    Duration min_interval = std::chrono::microseconds(20);
};

class EchoManager {
public:
    EchoManager(const EchoDefaults& defaults, Duration wait_to_restore, const DataPlane& plane,
                EchoMonitor& monitor, BfdSessions& sessions)
        : defaults_(defaults),
          wait_to_restore_(wait_to_restore),
          plane_(plane),
          monitor_(monitor),
          sessions_(sessions) {}

    /// Follows a router file whose ports and adjacencies have been published.
    void reconfigure(const Peers& peers, const PortChanges& changes);
    /// Takes the worker's reports, and tells it of any change in what the sessions are to do.
    void serve(const Peers& peers, const DeviceManager& devices);

    /// These two are as of the last `serve`. They are empty for an adjacency with no peer.
    const EchoStatus& status(AdjacencyId id) const { return session_of(id).status; }
    const EchoSettings& settings(AdjacencyId id) const { return session_of(id).settings; }
    /// Returns how many of a peer's echoes have been sent back.
    std::uint64_t looped(AdjacencyId id) const { return by_adjacency_.at(id).link->looped.get(); }
    LossLimit loss_limit(const Peer& peer) const {
        return peer.drain_loss.value_or(defaults_.drain_loss);
    }

private:
    struct Session {
        std::shared_ptr<EchoLink> link{};
        EchoSettings settings{};
        EchoStatus status{};
        /// The BFD session with this discriminator invites the neighbour's echoes at this interval.
        std::pair<std::uint32_t, Duration> invitation{};
    };

    const Session& session_of(AdjacencyId id) const;
    Duration min_for_worker(const Peers& peers) const;
    EchoSettings settings_for(const Peer& peer, Duration min_interval) const;

    EchoDefaults defaults_;
    Duration wait_to_restore_;
    const DataPlane& plane_;
    EchoMonitor& monitor_;
    BfdSessions& sessions_;
    std::map<AdjacencyId, Session> by_adjacency_;
    std::uint64_t links_made_ = 0;
};

/// Returns the longest time from a silent cut until echoes make the port suspect, or nothing if no
/// echoes monitor it.
std::optional<Duration> detection_time_of(const EchoStatus& status);

}  // namespace pcycle
