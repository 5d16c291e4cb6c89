#include "control/oam/backup_checks.hpp"

#include <fmt/core.h>

namespace pcycle {
namespace {

using namespace std::chrono_literals;

constexpr Duration longest_round_trip = 1s;
/// This gap keeps the probes well below the rate that a router accepts from one port.
constexpr Duration min_probe_gap = 5ms;

/// Returns, for each bypass that only swaps an LSP's label for that of its alternative path, that
/// label. The list is indexed by bypass.
std::vector<std::optional<Label>> alternative_labels(const RunningConfig& running) {
    std::vector<std::optional<Label>> labels(running.config.bypasses.size());
    for (const GroupConfig& group : *running.entries.groups) {
        const NextHopConfig& next = group.next;
        if (next.lsp && next.merge_out && next.merge_out->size() == 1 &&
            running.config.lsps[*next.lsp].segment != 0)
            labels[*next.bypass] = next.merge_out->front();
    }
    return labels;
}

/// A backward path gets no probe, since one would switch its LSP to the alternative path.
Bytes probe_labels(const BypassPath& path, std::optional<Label> alternative, Family family) {
    LabelStack labels = path.out;
    if (labels.empty() && path.links.size() > 1)
        return alternative ? stack_of({*alternative}, UINT8_MAX) : Bytes();
    // Real traffic always has another label beneath the protection labels, so a probe has one too.
    labels.push_back(family == Family::ipv4 ? Label::ipv4_explicit_null
                                            : Label::ipv6_explicit_null);
    Bytes stack = stack_of(labels, UINT8_MAX);
    if (path.hops) StackEntry::read(stack.data()).with_ttl(*path.hops).write(stack.data());
    return stack;
}

}  // namespace

Health health_of(const RouterConfig& config, const BypassPath& path, const AdjacencyStates& states,
                 const std::vector<Health>& health) {
    Health worst = health_of(states[config.adjacency_of(path)]);
    for (const LinkId link : path.links) worst = std::max(worst, health[link]);
    return worst;
}

BackupChecks::BackupChecks(Pinger& pinger, EventLog& event_log, Duration interval)
    : pinger_(pinger), event_log_(event_log), interval_(interval) {}

void BackupChecks::reconfigure(const RunningConfig& running) {
    const RouterConfig& config = running.config;
    const auto earlier = std::exchange(checks_, {});
    places_.clear();
    probes_.clear();
    broken_.clear();
    // Without a loopback address, no answer finds its way back.
    if (interval_ == 0s || !config.loopback) return;

    const std::vector<std::optional<Label>> alternatives = alternative_labels(running);
    const std::vector<IpAddress>& loopbacks = running.topology.map->loopbacks;
    for (std::size_t id = 0; id < config.bypasses.size(); ++id) {
        const Bypass& bypass = config.bypasses[id];
        const auto known = earlier.find(bypass.name);
        std::vector<Check>& checks = checks_[bypass.name];
        for (const BypassPath& path : bypass.paths) {
            Check check{.labels = probe_labels(path, alternatives[id], config.loopback->family)};
            if (!path.links.empty() && !loopbacks.empty())
                check.far_end = loopbacks[running.topology.graph.head(
                    running.topology.path_of(path.links).back())];
            const std::size_t position = checks.size();
            if (known != earlier.end() && position < known->second.size()) {
                const Check& before = known->second[position];
                if (before.labels == check.labels && before.far_end == check.far_end)
                    check = before;
            }
            if (!check.labels.empty()) places_.push_back({id, position});
            checks.push_back(std::move(check));
        }
        if (is_broken(bypass)) broken_.insert(static_cast<std::uint32_t>(id));
    }
}

void BackupChecks::serve(const RunningConfig& running, const AdjacencyStates& states,
                         const std::vector<Health>& health, Time now) {
    // A path that is known to be down is no news, and is not probed.
    const auto is_alive = [&](Place place) {
        return health_of(running.config, running.config.bypasses[place.bypass].paths[place.path],
                         states, health) != Health::dead;
    };
    std::erase_if(probes_, [&](const Probe& probe) {
        if (!probe.ping->answer && now < probe.ping->sent + longest_round_trip) return false;
        if (is_alive(probe.place))
            conclude(running.config.bypasses[probe.place.bypass], probe, now);
        return true;
    });
    if (places_.empty()) return;
    if (next_probe_ == never) next_probe_ = now + interval_;
    if (now < next_probe_) return;
    next_probe_ = now + std::max<Duration>(min_probe_gap, interval_ / std::ssize(places_));
    const Place place = places_[turn_++ % places_.size()];
    if (!is_alive(place)) return;
    const Bypass& bypass = running.config.bypasses[place.bypass];
    probes_.push_back(
        {place, pinger_.send_request(running, running.config.adjacency_of(bypass.paths[place.path]),
                                     checks_[bypass.name][place.path].labels, now)});
}

void BackupChecks::conclude(const Bypass& bypass, const Probe& probe, Time now) {
    Check& check = checks_[bypass.name][probe.place.path];
    const std::optional<Pinger::Answer>& answer = probe.ping->answer;
    const State before = check.state;
    check.has_answered = check.has_answered || answer;
    check.round_trip = answer ? std::optional(answer->round_trip) : std::nullopt;
    if (!answer) {
        check.fault = "no answer";
    } else if (answer->code != lsp_ping::Code::egress) {
        check.fault = fmt::format("{} at {}", name_of(answer->code), to_string(answer->from));
    } else {
        check.fault = check.far_end.value_or(answer->from) == answer->from
                          ? ""
                          : "it ends at " + to_string(answer->from);
    }
    check.misses = check.fault.empty() ? 0 : check.misses + 1;
    if (check.misses == 0) check.state = State::ok;
    if (check.misses >= max_misses)
        check.state = check.has_answered || check.far_end ? State::broken : State::unanswered;

    if ((before == State::broken) == (check.state == State::broken)) return;
    const auto id = static_cast<std::uint32_t>(probe.place.bypass);
    broken_.erase(id);
    if (is_broken(bypass)) broken_.insert(id);
    event_log_.add(now, "backup",
                   check.misses == 0 ? EventLog::Severity::info : EventLog::Severity::warning,
                   fmt::format("bypass {} {}", bypass.name,
                               check.misses == 0 ? "works again" : "is broken: " + check.fault),
                   JsonObject()
                       .add("bypass", bypass.name)
                       .add("path", probe.place.path)
                       .add("state", name_of(check.state)));
}

std::span<const BackupChecks::Check> BackupChecks::of(const std::string& bypass) const {
    const auto known = checks_.find(bypass);
    return known == checks_.end() ? std::span<const Check>() : known->second;
}

bool BackupChecks::is_broken(const Bypass& bypass) const {
    return std::ranges::count(of(bypass.name), State::broken, &Check::state) != 0;
}

}  // namespace pcycle
