#include "control/liveness/drains.hpp"

namespace pcycle {

void Drains::set(PortId port, bool is_drained) {
    // By undraining a port that this end has not drained, the operator says that the far end has
    // been replaced.
    if (!is_drained && !plane_.states[port].has(AdjacencyState::drained))
        peers_to_challenge_.push_back(port);
    plane_.states.set_if(port, AdjacencyState::drained, is_drained);
    for (const AdjacencyId id : plane_.adjacencies().details_of(port).shared_peers)
        plane_.states.set_if(id, AdjacencyState::drained, is_drained);
    plane_.doorbell.ring();
}

void Drains::serve(const RunningConfig& running, Time now) {
    Flooding& flooding = notices_.flooding();
    AdjacencyStates& states = plane_.states;
    for (const PortId port : std::exchange(peers_to_challenge_, {})) {
        if (states[port].has(AdjacencyState::drained_by_peer)) flooding.challenge_peer(port, now);
    }
    for (const PortId port : running.config.port_ids()) {
        const bool is_drained = states[port].has(AdjacencyState::drained);
        // The far end may notice a cut before we do, and traffic must not return to the link then.
        const bool is_drained_by_peer = flooding.is_drained_by_peer(port).value_or(
            states[port].has(AdjacencyState::drained_by_peer));
        states.set_if(port, AdjacencyState::drained_by_peer, is_drained_by_peer);
        if (is_drained || is_drained_by_peer)
            reporter_.note_failure(port, is_drained ? "drained" : "drained_by_peer", now);
    }
    for (const auto& [id, peer] : running.peers)
        sessions_.hold_down(
            id, states[peer.port].has(AdjacencyState::drained) && !flooding.has_heard(peer.port));
}

bool Drains::can_tell_peers(const RunningConfig& running, PortId port) const {
    // With BFD, the far end either hears AdminDown or has found the link dead itself.
    if (std::ranges::all_of(running.peers_on(port), &Peer::bfd)) return true;
    return notices_.flooding().has_heard(port) && notices_.flooding().can_reach_peer(port);
}

}  // namespace pcycle
