// Implements one BFD session in asynchronous mode (RFC 5880), free of I/O: packets and the time go
// in, and it says what to send and when. It belongs to one thread.
#pragma once

#include <random>

#include "dataplane/liveness/bfd_packet.hpp"

namespace pcycle::bfd {

struct Timers {
    /// This is both the interval that we want to send at and the shortest that we can receive at.
    Duration interval = std::chrono::microseconds(100);
    std::uint8_t multiplier = 3;
};

/// pcycled uses this interval unless it is told otherwise. The stalls of shared cores do not reach
/// three of these, and echoes provide the fast repair.
inline constexpr Duration default_interval = std::chrono::milliseconds(50);

inline constexpr Duration longest_tolerance = std::chrono::milliseconds(5);

/// Returns the longest gap between polls that does not count as a stall.
constexpr Duration tolerance_for(Timers timers) {
    return std::min(timers.interval / 2, longest_tolerance);
}

/// Holds what an operator wants to know of a session.
struct Status {
    State state = State::down;
    State remote_state = State::down;
    Diagnostic diagnostic = Diagnostic::none;
    Diagnostic remote_diagnostic = Diagnostic::none;
    std::uint8_t multiplier = 0;
    std::uint8_t remote_multiplier = 0;
    bool polling = false;
    std::uint32_t discriminator = 0;
    std::uint32_t remote_discriminator = 0;
    Duration configured_interval{};
    Duration transmit_interval{};
    Duration detection_time{};
    /// This is the least time that the neighbour wants between our echoes, or zero if it wants
    /// none.
    Duration remote_min_echo_rx{};

    bool operator==(const Status&) const = default;
};

class Session {
public:
    /// The discriminator must not be 0. It also seeds the jitter.
    Session(std::uint32_t discriminator, Timers timers);

    /// Returns false, and changes nothing, if the packet is for another session.
    bool receive(const Packet& packet, Time now);

    /// Returns the time at which the neighbour's silence becomes a failure.
    Time deadline() const { return deadline_; }
    /// Takes the session down if the deadline is no later than `now`.
    void expire(Time now);
    /// Data from the neighbour counts like a hello, but only for a session that is up.
    void heard_data(Time when);
    /// Postpones the deadline by a stall of our own that ended `now`, so that it is not taken for
    /// the neighbour's silence.
    void discount(Duration stall, Time now);

    Time next_send() const;
    Packet packet_to_send() const;
    void sent(Time now);
    /// Sends once without waiting for the timer, as when a link returns.
    void send_at_once() { is_urgent_ = true; }

    void set_timers(Timers timers);
    void set_enabled(bool enabled);
    /// Invites the neighbour's echoes, no closer together than this.
    void set_min_echo_rx(Duration interval) { min_echo_rx_ = interval; }

    State state() const { return state_; }
    Status status() const;

private:
    struct Intervals {
        Duration transmit;
        Duration receive;
        bool operator==(const Intervals&) const = default;
    };
    /// After a Final, another Poll waits for a packet without one, so that a late Final cannot be
    /// taken for its answer (section 6.8.3).
    enum class Poll : std::uint8_t { none, running, just_ended };

    void follow(State remote);
    void enter(State state, Diagnostic diagnostic);
    void advertise();
    Duration transmit_interval() const;
    Duration detection_time() const;

    std::uint32_t discriminator_;
    Timers timers_;
    Duration min_echo_rx_{};
    State state_ = State::down;
    Diagnostic diagnostic_ = Diagnostic::none;
    /// Our packets carry the advertised intervals. We go by those in force, which may differ until
    /// the neighbour has confirmed a change.
    Intervals advertised_{};
    Intervals in_force_{};
    Poll poll_ = Poll::none;
    bool owes_final_ = false;
    bool is_urgent_ = true;

    /// This is the last packet that came from the neighbour.
    Packet remote_;
    Time deadline_ = never;
    Time last_sent_{};
    /// This is the gap before the next packet, in 1024ths of the transmit interval.
    std::int64_t jitter_ = 0;
    std::minstd_rand random_;
};

}  // namespace pcycle::bfd
