#include "control/liveness/echo_reporter.hpp"

#include <fmt/core.h>

#include <cmath>

#include "config/values/error.hpp"
#include "control/liveness/reporter.hpp"

namespace pcycle {
namespace {

using namespace std::chrono_literals;

/// A suspicion that ends sooner, with no echo lost, gets no event of its own.
constexpr Duration min_reported_time = 10ms;
constexpr Duration time_before_advice = 10s;

}  // namespace

void EchoReporter::serve(const RunningConfig& running, const Rib& rib,
                         const AdjacencyStates& states, AdjacencyId id, const EchoStatus& status,
                         Time now) {
    Link& link = links_[id];

    report_suspicion(running, rib, states, id, status, now);
    if (status.state < EchoState::suspect && std::exchange(link.is_announced, false) &&
        status.state == EchoState::answered) {
        event_log_.add(now, "suspect", EventLog::Severity::info,
                       fmt::format("{} is suspect no longer, and takes its traffic again",
                                   running.describe(id)),
                       running.identify(id).add("suspect", false));
    }
    if (status.false_suspicions != link.false_suspicions && link.summaries.allows(now)) {
        const std::uint64_t count =
            status.false_suspicions - std::exchange(link.false_suspicions, status.false_suspicions);
        event_log_.add(now, "false_suspicion", EventLog::Severity::debug,
                       fmt::format("{} was suspect {} because its echoes were late, not lost",
                                   running.describe(id), counted(count, "more time")),
                       running.identify(id).add("count", count));
    }
    advise(running, running.peers.at(id), link, status, now);
}

void EchoReporter::report_suspicion(const RunningConfig& running, const Rib& rib,
                                    const AdjacencyStates& states, AdjacencyId id,
                                    const EchoStatus& status, Time now) {
    Link& link = links_[id];
    if (status.suspicions == link.suspicions) return;
    const bool goes_on = status.state >= EchoState::suspect;
    if (status.was_last_false && !(goes_on && now - status.last_suspicion >= min_reported_time)) {
        if (!goes_on) link.suspicions = status.suspicions;
        return;
    }
    if (!link.announcements.allows(now)) return;
    link.suspicions = status.suspicions;
    link.is_announced = true;

    // Traffic may have returned by now, so the event works out what a suspicion moves.
    AdjacencyStates then;
    then.copy(states);
    then.set(id, AdjacencyState::suspect);
    const FailureImpact impact(running, rib, then, id);

    const double silence = std::round(in_microseconds(status.silence));
    event_log_.add(status.last_suspicion, "suspect", EventLog::Severity::warning,
                   fmt::format("{} is suspect (no echo for {} us): {}", running.describe(id),
                               silence, impact.text()),
                   running.identify(id)
                       .add("suspect", true)
                       .add("detection_us", silence)
                       .add_all(impact.json()));
}

void EchoReporter::advise(const RunningConfig& running, const Peer& peer, Link& link,
                          const EchoStatus& status, Time now) {
    if (status.state == EchoState::answered) link.has_advised = false;
    link.suspect_since =
        status.state == EchoState::suspect ? std::min(link.suspect_since, now) : never;
    // With BFD, echoes are sent only while the session shows that the link works.
    const bool have_stopped = peer.bfd && now - time_before_advice >= link.suspect_since;
    if ((status.state != EchoState::unanswered && !have_stopped) ||
        std::exchange(link.has_advised, true))
        return;
    const std::string symptom =
        have_stopped ? "echoes no longer come back although BFD is up, so traffic avoids the link"
                     : fmt::format("echoes do not come back, so only {} can find a failure",
                                   peer.bfd ? "BFD" : "the carrier");
    event_log_.add(
        now, "advice", EventLog::Severity::warning,
        fmt::format(
            R"({}: {}: have {} forward IP back out of its interface, with no reverse-path filter, or set "echo_interval": "0s")",
            running.describe(peer.adjacency), symptom, to_string(peer.address)),
        running.identify(peer.adjacency));
}

}  // namespace pcycle
