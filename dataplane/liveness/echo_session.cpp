#include "dataplane/liveness/echo_session.hpp"

#include <algorithm>
#include <utility>

namespace pcycle {
namespace {

using namespace std::chrono_literals;

/// A neighbour that may not loop echoes at all is not sent them at full speed.
constexpr Duration trying_interval = 1ms;
constexpr Duration trying_time = 3s;
constexpr Duration unanswered_interval = 1s;
/// Echoes would fill the queue of a neighbour that has stalled, and push data out. So while none
/// comes back, the time between them grows to the length of the silence divided by this.
constexpr int backoff_share = 8;
constexpr Duration longest_backoff = 10ms;
constexpr Duration longest_round_trip = 1s;
constexpr std::uint64_t longest_gap_counted = 32;

/// Each break that loses echoes keeps traffic away for longer than the one before. The breaks are
/// forgotten once the link has been steady for some multiple of the longest such time.
constexpr Duration first_damping = 10ms;
constexpr int damping_growth = 4;
constexpr int steady_multiple = 8;

}  // namespace

void EchoSession::configure(const EchoSettings& settings) {
    const EchoSettings earlier = std::exchange(settings_, settings);
    if (settings.interval == EchoInterval::none()) {
        status_.state = EchoState::off;
    } else if (status_.state == EchoState::off || settings.neighbour != earlier.neighbour) {
        // A neighbour that used to loop echoes, and no longer does, may have stopped forwarding.
        const bool is_known = answered_by_ == settings.neighbour;
        status_.state = is_known ? EchoState::suspect : EchoState::trying;
        status_.was_last_false = has_lost_ = false;
        last_number_ = status_.sent;
        refused_since_ = never;
        if (!is_known) timer_ = {};
    }
    next_send_ = status_.state == EchoState::off ? never : Time::min();
    set_interval();
}

void EchoSession::set_interval() {
    const bool is_automatic = settings_.interval.is_automatic;
    const Duration usual = is_automatic ? std::max(timer_.interval(), settings_.min_interval)
                                        : settings_.interval.fixed;
    status_.has_settled = !is_automatic || timer_.has_settled() || usual == settings_.min_interval;
    status_.interval = status_.state == EchoState::trying ? std::max(usual, trying_interval)
                       : status_.state == EchoState::unanswered
                           ? std::max(usual, unanswered_interval)
                           : usual;
}

void EchoSession::sent(Time now) {
    send_times_[++status_.sent % window] = now.time_since_epoch().count();
    refused_since_ = never;
    if (status_.state == EchoState::trying) [[unlikely]] {
        const auto unanswered = static_cast<std::int64_t>(status_.sent - last_number_);
        if (unanswered > max_missed && unanswered * status_.interval > trying_time) {
            status_.state = EchoState::unanswered;
            set_interval();
        }
    }
    // The interval runs from this echo, so a stall is never made up for with a burst.
    next_send_ = now + status_.interval;
    if (status_.state == EchoState::suspect) [[unlikely]] {
        const Duration silence = now - proven_until_ - last_round_trip_;
        next_send_ = std::max(next_send_, now + std::min(silence / backoff_share, longest_backoff));
    }
}

void EchoSession::refused(Time now) {
    refused_since_ = std::min(refused_since_, now);
    next_send_ = now + status_.interval;
}

void EchoSession::receive(std::uint64_t number, Time now) {
    if (status_.state == EchoState::off || number <= last_number_ || number > status_.sent ||
        status_.sent - number >= window || now - send_time(number) > longest_round_trip) {
        ++status_.stale;
        return;
    }
    const std::uint64_t lost = number - std::exchange(last_number_, number) - 1;
    proven_until_ = send_time(number);
    const Duration round_trip = now - proven_until_;
    ++status_.returned;
    if (!status_.is_watching()) [[unlikely]] {
        status_.state = EchoState::answered;
        status_.round_trip = round_trip;
        answered_by_ = settings_.neighbour;
        set_interval();
    } else {
        measure(round_trip, lost);
        if (status_.state != EchoState::answered) recover(number, lost, now);
    }
    next_send_ = std::min(next_send_, now + status_.interval);
    last_round_trip_ = round_trip;
    longest_stall_ = stalled_ = {};
}

void EchoSession::measure(Duration round_trip, std::uint64_t lost) {
    if (lost != 0) [[unlikely]] {
        status_.lost += lost;
        ++status_.gaps;
        status_.lost_in_gaps += std::min(lost, longest_gap_counted);
    }
    // Time that an echo may have waited for our own poll loop says nothing of the neighbour.
    const Duration own_share = std::clamp(round_trip - last_round_trip_, 0ns, longest_stall_);
    const Duration lateness = round_trip - own_share - last_round_trip_;
    constexpr int smoothing = 16;
    status_.round_trip += (round_trip - own_share - status_.round_trip) / smoothing;
    status_.jitter += (std::chrono::abs(lateness) - status_.jitter) / smoothing;
    timer_.note_lateness(lateness);
    if (settings_.interval.is_automatic && timer_.interval() > status_.interval) set_interval();
}

/// The echoes that come first after a silence may have waited in a queue, and so prove nothing
/// about the present. Only a fresh one lets traffic return, and shows whether any was lost.
void EchoSession::recover(std::uint64_t number, std::uint64_t lost, Time now) {
    if (std::exchange(status_.state, EchoState::damped) == EchoState::suspect)
        first_fresh_ = next_number();
    if (first_fresh_ != 0 && lost != 0) {
        has_lost_ = true;
        status_.was_last_false = false;
    }
    if (number < first_fresh_) return;
    first_fresh_ = 0;
    if (std::exchange(has_lost_, false)) {
        const bool was_steady = now - damped_until_ > steady_multiple * settings_.longest_damping;
        damping_ = std::min(
            was_steady ? first_damping : std::max(first_damping, damping_growth * damping_),
            settings_.longest_damping);
        damped_until_ = now + damping_;
    }
    if (now < damped_until_) return;
    status_.state = EchoState::answered;
    if (status_.was_last_false) ++status_.false_suspicions;
}

void EchoSession::discount(Duration gap) {
    if (gap <= status_.interval) return;
    longest_stall_ = std::max(longest_stall_, gap);
    // Until the last of the echoes has left, its own time of sending takes the stall into account.
    // Some time always passes, or a loop that is slow all the time would never detect anything.
    if (deadline() != never) stalled_ += gap - status_.interval;
}

Time EchoSession::deadline() const {
    if (status_.state != EchoState::answered && status_.state != EchoState::damped) return never;
    const auto out = static_cast<std::int64_t>(status_.sent - last_number_);
    if (out < max_missed && refused_since_ == never) return never;
    const Time last_sent = out >= max_missed
                               ? send_time(last_number_ + max_missed)
                               : refused_since_ + (max_missed - 1 - out) * status_.interval;
    return last_sent + last_round_trip_ + stalled_;
}

void EchoSession::expire(Time now) {
    if (std::exchange(status_.state, EchoState::suspect) == EchoState::damped) return;
    ++status_.suspicions;
    status_.last_suspicion = now;
    status_.silence = now - (proven_until_ + last_round_trip_);
    status_.was_last_false = true;
    has_lost_ = false;
}

bool EchoSession::end_period_if_due(Time now) {
    if (now < next_period_) return false;
    next_period_ = now + EchoTimer::period;
    timer_.end_period();
    set_interval();
    return true;
}

}  // namespace pcycle
