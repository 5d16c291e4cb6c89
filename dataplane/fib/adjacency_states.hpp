// Each adjacency has one word that says whether it is alive, and that word is all that changes in a
// repair. Workers read it for each packet. BFD (liveness/bfd_monitor.cpp) and the carrier
// (control/liveness/restore_timers.cpp) declare an adjacency dead by calling `fail`, and missed
// echoes (liveness/echo_monitor.cpp) make it suspect.
#pragma once

#include <array>
#include <atomic>

#include "config/values/duration.hpp"
#include "config/values/identifiers.hpp"
#include "config/values/limits.hpp"

namespace pcycle {

struct AdjacencyState {
    enum Reason : std::uint32_t {
        /// BFD was up and failed.
        silent = 1 << 0,
        no_carrier = 1 << 1,
        /// The neighbour's MAC address is not known yet.
        unresolved = 1 << 2,
        /// BFD has never come up, or one end turned it off.
        unconfirmed = 1 << 3,
        /// The port failed, and has not been well for long enough since.
        waiting = 1 << 4,
        /// The operator has taken the link out of use, at this end or at the other.
        drained = 1 << 5,
        drained_by_peer = 1 << 6,
        /// BFD is not up, and no BFD packet has come for a detection time. The neighbour may have
        /// stopped, so any other port in reserve is preferred to this one.
        unheard = 1 << 7,
        /// The link loses a greater share of its frames than the operator allows.
        lossy = 1 << 8,
        /// Our echoes have stopped coming back. That may be no more than a stall of the neighbour.
        suspect = 1 << 9,
        /// The echoes are back, but have not been for long enough.
        damped = 1 << 10,
    };
    static constexpr std::uint32_t deadly = silent | no_carrier | unresolved;
    /// These move traffic and do nothing else. No session, notice or route depends on them.
    static constexpr std::uint32_t suspicion = suspect | damped;
    /// The first worker sets and clears these for the adjacency's BFD session.
    static constexpr std::uint32_t of_bfd = silent | unconfirmed | unheard;
    static constexpr std::uint32_t reasons = 0x7ff;
    /// Above the reasons, the word counts failures.
    static constexpr std::uint32_t one_failure = 0x800;

    std::uint32_t word = 0;

    bool is_up() const { return (word & reasons) == 0; }
    /// A port that is neither up nor dead is in reserve: it takes only what has no other way.
    bool is_dead() const { return (word & deadly) != 0; }
    bool has(Reason reason) const { return (word & reason) != 0; }
    bool is_only_waiting() const { return (word & reasons) == waiting; }
    bool is_under_suspicion() const { return (word & suspicion) != 0; }
    /// Returns the state as the control plane and the other routers are to see it.
    AdjacencyState without_suspicion() const { return {word & ~suspicion}; }
    /// Returns whether this end has taken the link out of use, and wants the other end to do so
    /// too.
    bool is_drained_here() const { return has(drained) || has(lossy); }
    std::uint32_t failures() const { return word / one_failure; }
};

class alignas(64) AdjacencyStates {
public:
    AdjacencyState operator[](AdjacencyId id) const {
        return {words_[index(id)].load(std::memory_order_relaxed)};
    }

    /// This is the repair. From this store on, the port's traffic takes its backups. A second
    /// reason for a port that is dead already is the same failure, and is not counted again.
    void fail(AdjacencyId id, AdjacencyState::Reason reason) {
        std::atomic<std::uint32_t>& word = words_[index(id)];
        AdjacencyState seen{word.load()};
        while (!word.compare_exchange_weak(
            seen.word, (seen.word | reason | AdjacencyState::waiting) +
                           (seen.is_dead() ? 0 : AdjacencyState::one_failure))) {
        }
    }
    /// Sets a reason that is no failure, so the port does not wait to restore once it is cleared.
    void set(AdjacencyId id, AdjacencyState::Reason reason) { words_[index(id)] |= reason; }
    void clear(AdjacencyId id, std::uint32_t reasons) { words_[index(id)] &= ~reasons; }
    void set_if(AdjacencyId id, AdjacencyState::Reason reason, bool holds) {
        if ((*this)[id].has(reason) == holds) return;
        holds ? set(id, reason) : clear(id, reason);
    }

    /// Makes the port suspect. `proven` is when the last echo that came back was sent.
    void suspect(AdjacencyId id, Time proven) {
        proven_[index(id)].store(proven, std::memory_order_relaxed);
        set(id, AdjacencyState::suspect);
    }
    /// Returns the time until which a suspect link is known to have worked.
    Time proven_until(AdjacencyId id) const {
        return proven_[index(id)].load(std::memory_order_relaxed);
    }

    /// Starts a new adjacency, with these reasons and no failures.
    void reset(AdjacencyId id, std::uint32_t reasons) { words_[index(id)] = reasons; }

    void copy(const AdjacencyStates& other) {
        for (std::size_t i = 0; i < words_.size(); ++i) words_[i] = other.words_[i].load();
    }

    /// Ends the wait, unless the port has failed again since it was `seen`.
    bool restore(AdjacencyId id, AdjacencyState seen) {
        return words_[index(id)].compare_exchange_strong(seen.word,
                                                         seen.word & ~AdjacencyState::waiting);
    }

private:
    std::array<std::atomic<std::uint32_t>, limits::adjacencies> words_{};
    std::array<std::atomic<Time>, limits::adjacencies> proven_{};
};

}  // namespace pcycle
