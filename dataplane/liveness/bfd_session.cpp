// The section numbers in this file are those of RFC 5880.
#include "dataplane/liveness/bfd_session.hpp"

#include <algorithm>

namespace pcycle::bfd {
namespace {

using namespace std::chrono_literals;

/// Until the session is up, it sends no faster than this (section 6.8.3).
constexpr Duration slow_start = 1s;
/// This is assumed of a neighbour that has not been heard (section 6.8.1).
constexpr Packet unheard{.required_min_rx = 1us};

}  // namespace

Session::Session(std::uint32_t discriminator, Timers timers)
    : discriminator_(discriminator), timers_(timers), remote_(unheard), random_(discriminator) {
    advertise();
}

// This follows the reception procedure of section 6.8.6.
bool Session::receive(const Packet& packet, Time now) {
    if (packet.your_discriminator != 0 && packet.your_discriminator != discriminator_) return false;
    remote_ = packet;
    if (packet.final && poll_ == Poll::running) {
        poll_ = Poll::just_ended;
        in_force_ = advertised_;
    } else if (!packet.final && poll_ == Poll::just_ended) {
        poll_ = Poll::none;
        advertise();
    }
    deadline_ = now + detection_time();
    if (state_ == State::admin_down) return true;
    follow(packet.state);
    owes_final_ = owes_final_ || packet.poll;
    return true;
}

void Session::follow(State remote) {
    if (remote == State::admin_down) {
        if (state_ != State::down) enter(State::down, Diagnostic::neighbour_signalled_down);
    } else if (state_ == State::down) {
        if (remote == State::down) enter(State::init, diagnostic_);
        if (remote == State::init) enter(State::up, Diagnostic::none);
    } else if (state_ == State::init) {
        if (remote != State::down) enter(State::up, Diagnostic::none);
    } else if (remote == State::down) {
        enter(State::down, Diagnostic::neighbour_signalled_down);
    }
}

void Session::enter(State state, Diagnostic diagnostic) {
    state_ = state;
    diagnostic_ = diagnostic;
    is_urgent_ = true;  // Section 6.8.7 lets news go out between the periodic packets.
    advertise();
}

// Updates the intervals that our packets advertise. While the session is up, a change starts a Poll
// Sequence (section 6.8.3).
void Session::advertise() {
    const Duration interval = timers_.interval;
    if (state_ != State::up) {
        in_force_ = advertised_ = {std::max(interval, slow_start), interval};
        poll_ = Poll::none;
    } else if (poll_ == Poll::none && advertised_ != Intervals{interval, interval}) {
        // Sending more slowly, or expecting packets sooner, has to wait for the Final.
        advertised_ = {interval, interval};
        in_force_ = {std::min(in_force_.transmit, interval), std::max(in_force_.receive, interval)};
        poll_ = Poll::running;
    }
}

// Section 6.8.4 says what happens when the detection time passes.
void Session::expire(Time now) {
    if (now < deadline_) return;
    deadline_ = never;
    remote_ = unheard;
    if (state_ == State::init || state_ == State::up)
        enter(State::down, Diagnostic::detection_time_expired);
}

void Session::heard_data(Time when) {
    if (state_ == State::up) deadline_ = std::max(deadline_, when + detection_time());
}

void Session::discount(Duration stall, Time now) {
    if (deadline_ != never) deadline_ = std::min(deadline_ + stall, now + detection_time());
}

// Section 6.8.7 says when a packet may be sent.
Time Session::next_send() const {
    if (owes_final_ || is_urgent_) return Time::min();
    const bool on_demand = remote_.demand && state_ == State::up && remote_.state == State::up;
    if (remote_.required_min_rx == 0s || (on_demand && poll_ != Poll::running)) return never;
    return last_sent_ + transmit_interval() * jitter_ / 1024;
}

Packet Session::packet_to_send() const {
    return {.state = state_,
            .diagnostic = diagnostic_,
            .poll = poll_ == Poll::running && !owes_final_,
            .final = owes_final_,
            .multiplier = timers_.multiplier,
            .my_discriminator = discriminator_,
            .your_discriminator = remote_.my_discriminator,
            .desired_min_tx = advertised_.transmit,
            .required_min_rx = advertised_.receive,
            .required_min_echo_rx = min_echo_rx_};
}

void Session::sent(Time now) {
    owes_final_ = is_urgent_ = false;
    // The gap runs from this packet, so a stall is never made up for with a burst.
    last_sent_ = now;
    const std::int64_t most = timers_.multiplier == 1 ? 921 : 1024;
    jitter_ = std::uniform_int_distribution<std::int64_t>(768, most)(random_);
}

void Session::set_timers(Timers timers) {
    timers_ = timers;
    advertise();
}

// This is the administrative control of section 6.8.16.
void Session::set_enabled(bool enabled) {
    if (!enabled) {
        enter(State::admin_down, Diagnostic::administratively_down);
    } else if (state_ == State::admin_down) {
        enter(State::down, diagnostic_);
    }
}

Duration Session::transmit_interval() const {
    return std::max(in_force_.transmit, remote_.required_min_rx);
}

Duration Session::detection_time() const {
    return remote_.multiplier * std::max(in_force_.receive, remote_.desired_min_tx);
}

Status Session::status() const {
    return {state_,
            remote_.state,
            diagnostic_,
            remote_.diagnostic,
            timers_.multiplier,
            remote_.multiplier,
            poll_ == Poll::running,
            discriminator_,
            remote_.my_discriminator,
            timers_.interval,
            transmit_interval(),
            detection_time(),
            remote_.required_min_echo_rx};
}

}  // namespace pcycle::bfd
