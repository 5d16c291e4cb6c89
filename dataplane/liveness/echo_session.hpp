// Implements the BFD echoes of one port, free of I/O: it is told what has been sent and what has
// come back, and says when to send and whether the port is suspect. It belongs to one thread.
//
// An echo is due one round trip after it was sent, where the round trip is that of the last echo to
// come back. The port is suspect once three in a row are overdue. While echoes leave evenly, that
// is three intervals from the last arrival, however long the link is. A pause in our own sending
// moves the deadline with it.
#pragma once

#include <memory>
#include <optional>

#include "config/values/liveness.hpp"
#include "dataplane/liveness/echo_timer.hpp"

namespace pcycle {

struct EchoSettings {
    EchoInterval interval = EchoInterval::none();
    /// The automatic interval goes no lower than this.
    Duration min_interval{};
    /// However often the link flaps, traffic waits no longer than this to return.
    Duration longest_damping{};
    /// This is the neighbour's BFD discriminator, which tells when it has restarted or been
    /// replaced.
    std::uint32_t neighbour = 0;

    bool operator==(const EchoSettings&) const = default;
};

/// In `trying` and `unanswered` no echo has come back yet, so their absence means nothing.
enum class EchoState : std::uint8_t { off, trying, unanswered, answered, suspect, damped };

constexpr std::string_view name_of(EchoState state) {
    constexpr auto names = std::to_array<std::string_view>(
        {"off", "trying", "unanswered", "answered", "suspect", "damped"});
    return names[static_cast<std::size_t>(state)];
}

struct EchoStatus {
    EchoState state = EchoState::off;
    Duration interval{};
    /// This is false while an automatic interval is still coming down from its first value.
    bool has_settled = false;
    /// Both are smoothed as RFC 3550 section 6.4.1 smooths jitter.
    Duration round_trip{};
    Duration jitter{};

    std::uint64_t sent = 0;
    std::uint64_t returned = 0;
    /// This counts the echoes that were ours, but came twice, out of order or too late to prove
    /// anything.
    std::uint64_t stale = 0;
    /// An echo counts as lost once a later one has come back.
    std::uint64_t lost = 0;
    /// These count the runs of lost echoes, and the echoes in them. Only the start of a long run
    /// counts, since that is an outage and says nothing of the link's quality.
    std::uint64_t gaps = 0;
    std::uint64_t lost_in_gaps = 0;

    /// A suspicion lasts until traffic returns. It was false if no echo was lost in it.
    std::uint64_t suspicions = 0;
    std::uint64_t false_suspicions = 0;
    Time last_suspicion{};
    /// When the last suspicion began, no echo had come back for this long.
    Duration silence{};
    bool was_last_false = false;

    bool is_watching() const { return state >= EchoState::answered; }
};

class EchoSession {
public:
    static constexpr int max_missed = 3;

    void configure(const EchoSettings& settings);

    Time next_send() const { return next_send_; }
    std::uint64_t next_number() const { return status_.sent + 1; }
    void sent(Time now);
    /// Notes that the device had no room for the echo, which is as bad a sign as an echo that does
    /// not come back.
    void refused(Time now);
    /// Notes that the echo was left out for a reason that says nothing of the link.
    void skipped(Time now) { next_send_ = now + status_.interval; }

    /// Takes an echo that has come back. The caller has checked its code.
    void receive(std::uint64_t number, Time now);
    /// Notes that our own poll loop has not run for this long, so that the neighbour is not blamed
    /// for the gap.
    void discount(Duration gap);

    /// Returns the time at which the outstanding echoes make the port suspect.
    Time deadline() const;
    /// Makes the port suspect. It is called once the deadline has passed, and all that arrived
    /// before it has been read.
    void expire(Time now);
    /// Returns whether a period has ended, which is when the status is worth reporting.
    bool end_period_if_due(Time now);

    /// Returns when the last echo that came back was sent. The link is known to have worked until
    /// then.
    Time proven_until() const { return proven_until_; }
    const EchoStatus& status() const { return status_; }

private:
    /// More echoes than this are never out at once: at 20 us, that is a round trip of 0.3 s.
    static constexpr std::size_t window = 16384;

    Time send_time(std::uint64_t number) const {
        return Time(Duration(send_times_[number % window]));
    }
    void set_interval();
    void measure(Duration round_trip, std::uint64_t lost);
    void recover(std::uint64_t number, std::uint64_t lost, Time now);

    EchoSettings settings_;
    EchoStatus status_;
    EchoTimer timer_;
    std::unique_ptr<Duration::rep[]> send_times_ =
        std::make_unique_for_overwrite<Duration::rep[]>(window);
    Time next_send_ = never;
    Time next_period_ = Time::min();
    Time refused_since_ = never;

    /// This is the discriminator of the neighbour that is known to loop echoes.
    std::optional<std::uint32_t> answered_by_;
    /// These describe the last echo to come back.
    std::uint64_t last_number_ = 0;
    Time proven_until_{};
    Duration last_round_trip_{};
    /// These describe our own stalls since that echo: the longest one, and how far they move the
    /// deadline.
    Duration longest_stall_{};
    Duration stalled_{};

    /// While the port is damped, this is the first echo that was sent after the others had begun to
    /// come back.
    std::uint64_t first_fresh_ = 0;
    bool has_lost_ = false;
    Time damped_until_{};
    Duration damping_{};
};

}  // namespace pcycle
