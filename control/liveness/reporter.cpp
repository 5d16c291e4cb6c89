#include "control/liveness/reporter.hpp"

#include <fmt/format.h>

#include <cmath>

#include "config/values/error.hpp"
#include "control/liveness/restore_timers.hpp"

namespace pcycle {

using Severity = EventLog::Severity;

FailureImpact::FailureImpact(const RunningConfig& running, const Rib& rib,
                             const AdjacencyStates& states, AdjacencyId id) {
    std::set<std::uint32_t> used;
    rib.groups().for_each([&](const GroupConfig& group, const EntryCount& entries) {
        const NextHopConfig& next = group.next;
        if (group.source == Source::connected || !next.port) return;
        if (id != *next.port && id != running.config.adjacency_of(next)) return;
        const bool is_on_backup = running.status_of(next, states).active == Active::backup;
        // The flows of a multipath group's member move to the other members.
        Count& count = is_on_backup || group.is_member ? moved : left;
        count.labels += static_cast<std::size_t>(entries.labels);
        count.routes += static_cast<std::size_t>(entries.routes);
        const Decision* decision = running.rerouter.decision_on(next);
        if (is_on_backup && (decision == nullptr || !decision->backup.route))
            used.insert(*next.bypass);
    });
    for (const std::uint32_t bypass : used)
        bypasses.push_back(running.config.bypasses[bypass].name);
}

std::string FailureImpact::Count::text() const {
    return counted(labels, "label") + " and " + counted(routes, "route");
}

JsonObject FailureImpact::json() const {
    constexpr std::size_t max_named = 32;
    const auto named = std::span(bypasses).first(std::min(bypasses.size(), max_named));
    return JsonObject()
        .add("moved", moved.json())
        .add("left", left.json())
        .add_json("bypasses", json_list(named, json_string));
}

std::string FailureImpact::text() const {
    return moved.text() + " moved to backups" +
           (left.labels + left.routes == 0 ? "" : "; " + left.text() + " have none");
}

void Reporter::reconfigure(const PortChanges& changes, bool has_new_map) {
    std::erase_if(failures_, [&](const Failure& failure) {
        return changes.ended.contains(failure.adjacency);
    });
    for (const AdjacencyId id : changes.ended) records_.erase(id);
    for (const AdjacencyId id : changes.begun) records_[id] = {};
    if (has_new_map) health_.clear();
}

void Reporter::note_session(const RunningConfig& running, const bfd::Report& before,
                            const bfd::Report& report, Time now) {
    if (report.down_count != before.down_count) {
        const bfd::Status& fall = report.at_last_fall;
        if (fall.diagnostic == bfd::Diagnostic::detection_time_expired) {
            note_failure(report.adjacency, "bfd_timeout", report.last_fall, report.silence);
        } else {
            const bool is_off =
                fall.state == bfd::State::admin_down || fall.remote_state == bfd::State::admin_down;
            note_failure(report.adjacency, is_off ? "bfd_admin_down" : "bfd_neighbour_down",
                         report.last_fall);
        }
    }
    const bfd::Status& status = report.status;
    if (status.state == before.status.state) return;
    const std::string name = running.describe(report.adjacency);
    const bool has_reason = status.diagnostic != bfd::Diagnostic::none;
    event_log_.add(
        now, "bfd", Severity::info,
        fmt::format("{}: BFD is {}{}{}", name, name_of(status.state), has_reason ? " after " : "",
                    has_reason ? name_of(status.diagnostic) : ""),
        running.identify(report.adjacency)
            .add("state", name_of(status.state))
            .add("diagnostic", name_of(status.diagnostic)));
}

void Reporter::note_failure(AdjacencyId id, std::string_view cause, Time time,
                            std::optional<Duration> silence) {
    if (std::exchange(records_.at(id).was_in_use, false))
        failures_.push_back({id, cause, time, silence});
}

void Reporter::serve(const RunningConfig& running, const Rib& rib, const AdjacencyStates& states,
                     const std::vector<Health>& health, Time now) {
    for (const Failure& failure : std::exchange(failures_, {}))
        report_repair(running, rib, states, failure);
    for (auto& [id, record] : records_) {
        const AdjacencyState state = states[id].without_suspicion();
        if (state.is_up()) record.was_in_use = true;
        const AdjacencyState before = std::exchange(record.reported, state);
        const std::string_view fault = record.device_fault;
        const bool has_new_fault =
            std::exchange(record.reported_fault, fault) != fault && !fault.empty();
        if (has_new_fault || ((state.word ^ before.word) & ~AdjacencyState::unheard) != 0)
            report_state(running, id, before, now);
    }
    if (health == health_) return;
    for (LinkId link = 0; link < health_.size(); ++link) {
        if (name_of(health[link]) == name_of(health_[link])) continue;
        const std::string name = running.topology.link_name(link);
        event_log_.add(now, "link", Severity::debug,
                       fmt::format("link {} is now {}", name, name_of(health[link])),
                       JsonObject().add("link", name).add("state", name_of(health[link])));
    }
    health_ = health;
}

void Reporter::report_repair(const RunningConfig& running, const Rib& rib,
                             const AdjacencyStates& states, const Failure& failure) {
    const std::string name = running.describe(failure.adjacency);
    const FailureImpact impact(running, rib, states, failure.adjacency);
    std::optional<double> detection;
    if (failure.silence) detection = std::round(in_microseconds(*failure.silence));
    event_log_.add(failure.time, "repair", Severity::warning,
                   fmt::format("{} is out of use ({}{}): {}", name, failure.cause,
                               detection ? fmt::format(" after {} us of silence", *detection) : "",
                               impact.text()),
                   running.identify(failure.adjacency)
                       .add("cause", failure.cause)
                       .add("detection_us", detection)
                       .add_all(impact.json()));
}

void Reporter::report_state(const RunningConfig& running, AdjacencyId id, AdjacencyState before,
                            Time now) {
    const AdjacencyState state = records_.at(id).reported;
    const std::string_view device_fault = records_.at(id).device_fault;
    std::vector<std::string_view> reasons = reasons_of(state);
    if (!device_fault.empty()) reasons.push_back(device_fault);
    const std::string text = state.is_up() ? fmt::format("{} is up", running.describe(id))
                                           : fmt::format("{} is {}: {}", running.describe(id),
                                                         state.is_dead() ? "dead" : "in reserve",
                                                         fmt::join(reasons, ", "));
    event_log_.add(now, "port",
                   state.failures() != before.failures() ? Severity::warning : Severity::info, text,
                   running.identify(id)
                       .add("state", name_of(state))
                       .add_json("reasons", json_list(reasons, json_string)));
}

void Reporter::report_rerouting(const RunningConfig& running, Time now) {
    const auto rerouted = static_cast<std::size_t>(
        std::ranges::count_if(running.rerouter.decisions(), [](const Decision& decision) {
            return !decision.is_working && (decision.backup.route || decision.is_on_alternative);
        }));
    if (std::exchange(rerouted_, rerouted) == rerouted) return;
    event_log_.add(now, "reroute", Severity::info,
                   fmt::format("rerouting now carries {}", counted(rerouted, "LSP")),
                   JsonObject().add("lsps", rerouted));
}

void Reporter::report_stalls(const bfd::Stalls& stalls, Time now) {
    const std::uint64_t count = stalls.count.get();
    if (count == stalls_ || !stall_messages_.allows(now)) return;
    const std::uint64_t further = count - std::exchange(stalls_, count);
    const double longest = std::round(in_microseconds(stalls.longest.load()));
    event_log_.add(
        now, "stall", Severity::warning,
        fmt::format("the poll loop stalled {}, {} us at the longest so far; that time is "
                    "not held against the links",
                    counted(further, "more time"), longest),
        JsonObject().add("count", further).add("longest_us", longest));
}

}  // namespace pcycle
