// Manages BFD sessions from the control thread. It starts and ends a session for each peer that is
// to have one, passes commands to the first worker, which runs the sessions, and keeps their latest
// reports.
#pragma once

#include <functional>
#include <random>

#include "control/file/port_changes.hpp"
#include "dataplane/liveness/bfd_monitor.hpp"

namespace pcycle {

class BfdSessions {
public:
    /// `seed` is for discriminators and jitter.
    BfdSessions(DataPlane& plane, bfd::Monitor& monitor, const bfd::Defaults& defaults, Keys keys,
                std::uint32_t seed);

    /// Finds the keys of a new file's ports. It is called before `reconfigure`.
    void assign_keys(const RouterConfig& config);
    /// Follows a router file whose ports and adjacencies have been published. A session whose peer
    /// stays is left running, and takes only the timers that the file changes.
    void reconfigure(const RunningConfig& running, const PortChanges& changes, Time now);
    /// Changes the keys of all sessions, which stay up.
    void set_keys(const RouterConfig& config, Keys keys);
    /// Calls `note` with the earlier report and the new one, for each report that has come.
    void serve(Time now, const std::function<void(const bfd::Report&, const bfd::Report&)>& note);

    /// Carries out the operator's command. Throws InputError.
    void command(const bfd::Command& command);
    /// These do nothing for an adjacency that has no session.
    void send_at_once(AdjacencyId id);
    bool invite_echoes(AdjacencyId id, Duration min_interval);
    /// Keeps a session AdminDown for a drain, or ends that. What the operator has turned off stays
    /// off.
    void hold_down(AdjacencyId id, bool is_held);
    /// Sends AdminDown on all sessions. It may be repeated.
    void announce_shutdown();

    bool has(AdjacencyId id) const { return sessions_.contains(id); }
    /// An adjacency with no session has an empty report.
    const bfd::Report& report(AdjacencyId id) const;
    const bfd::SessionCounters& counters(AdjacencyId id) const {
        return sessions_.at(id).link->counters;
    }
    const Keys& keys_of(PortId port) const { return keys_by_port_[index(port)]; }

    /// Returns the longest time that a failure may go unnoticed, by the timers of the file and of
    /// the neighbours.
    Duration longest_detection_time(const Peers& peers) const;

private:
    struct Session {
        Peer peer;
        std::shared_ptr<bfd::Link> link;
        /// These two are kept so that an AdminDown can be sent after the port is gone.
        Attachment attachment;
        Keys keys;
        bfd::Report report;
        bool is_held_down = false;
        bool is_turned_off = false;
    };

    void start(const Peer& peer);
    void follow_timers(Session& session, const Peer& peer);
    void publish();

    DataPlane& plane_;
    bfd::Monitor& monitor_;
    const bfd::Defaults defaults_;
    Keys keys_;
    std::vector<Keys> keys_by_port_;
    std::mt19937 random_;
    std::map<AdjacencyId, Session> sessions_;
    /// Ended sessions stay on the worker's list until `ended_until_`, so that it sends their
    /// AdminDown.
    std::vector<bfd::SessionList::Ended> ended_;
    Time ended_until_ = never;
};

/// Returns the longest time that a failure of one of these peers may go unnoticed, by our own
/// timers.
Duration configured_detection_time(const Peers& peers, const bfd::Defaults& defaults);
/// Returns the longest gap between two polls that BFD does not take for a stall.
Duration stall_tolerance(const Peers& peers, const bfd::Defaults& defaults);

}  // namespace pcycle
