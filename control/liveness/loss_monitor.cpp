#include "control/liveness/loss_monitor.hpp"

#include <fmt/core.h>

namespace pcycle {
namespace {

/// The loss is measured over the fewest recent seconds that hold this many echoes, and over
/// `max_seconds` at most.
constexpr std::uint64_t enough_echoes = 10'000;
constexpr std::size_t max_seconds = 10;
/// Fewer runs of lost echoes than this point to an outage or to chance, not to a steady loss.
constexpr std::uint64_t min_gaps = 5;
constexpr double reported_loss = 0.001;

}  // namespace

LossMonitor::Counts LossMonitor::recent_counts(const Link& link) {
    const Counts& latest = link.totals.front();
    Counts counts;
    for (const Counts& then : link.totals) {
        counts = {latest.returned - then.returned, latest.lost - then.lost,
                  latest.gaps - then.gaps};
        if (counts.returned + counts.lost >= enough_echoes) break;
    }
    return counts;
}

bool LossMonitor::examine(const RunningConfig& running, AdjacencyId id, const EchoStatus& status,
                          LossLimit limit, Time now) {
    Link& link = links_[id];
    if (!status.is_watching()) link.totals.clear();
    link.totals.push_front({status.returned, status.lost_in_gaps, status.gaps});
    if (link.totals.size() > max_seconds + 1) link.totals.pop_back();
    if (!status.is_watching() || limit == LossLimit()) states_.clear(id, AdjacencyState::lossy);

    const Counts counts = recent_counts(link);
    link.loss.reset();
    if (counts.returned == 0) return false;
    const double loss =
        static_cast<double>(counts.lost) / static_cast<double>(counts.returned + counts.lost);
    link.loss = loss;
    const auto exceeds = [&](double share) { return counts.gaps >= min_gaps && loss >= share; };
    const bool is_over_limit = limit != LossLimit() && exceeds(limit.share());
    report(running, id, link, exceeds(reported_loss) || is_over_limit, now);

    // Below half the limit, the port waits to restore as after a failure, and longer each time.
    if (loss < limit.share() / 2) states_.clear(id, AdjacencyState::lossy);
    if (!is_over_limit || states_[id].has(AdjacencyState::lossy)) return false;
    states_.fail(id, AdjacencyState::lossy);
    return true;
}

void LossMonitor::report(const RunningConfig& running, AdjacencyId id, Link& link, bool is_lossy,
                         Time now) {
    if (is_lossy) link.last_lossy = now;
    const bool has_ended = now - link.last_lossy >= std::chrono::seconds(max_seconds);
    if (link.is_reported ? !has_ended : !is_lossy) return;
    link.is_reported = is_lossy;
    const std::string name = running.describe(id);
    event_log_.add(now, "loss", is_lossy ? EventLog::Severity::warning : EventLog::Severity::info,
                   is_lossy ? fmt::format("{} loses {:.2f}% of its echoes, so the link probably "
                                          "loses traffic too",
                                          name, 100 * *link.loss)
                            : fmt::format("{} has stopped losing echoes", name),
                   running.identify(id).add("lossy", is_lossy).add("loss", *link.loss));
}

}  // namespace pcycle
