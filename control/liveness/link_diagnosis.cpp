#include "control/liveness/link_diagnosis.hpp"

#include <fmt/core.h>

namespace pcycle {
namespace {

std::string_view cause_of(bfd::AuthenticationFault fault) {
    using enum bfd::AuthenticationFault;
    switch (fault) {
        case no_key_here:
            return "the peer uses a key, and this port has none: add it to --keys";
        case no_key_there:
            return "this port has a key, and the peer uses none: give it the same";
        case other_key_id:
            return "the peer uses a key with an id that this port lacks: compare the keys";
        case other_secret:
            return "the peer's key has the same id but another secret: compare the keys";
        case replayed:
            return "the sequence numbers are not the expected ones, as just after a restart of the "
                   "peer";
        default:
            return "the peer's key is of another type: use keyed or meticulous keyed SHA-1 at both "
                   "ends";
    }
}

std::string cause_of(bfd::Refusal refusal, const bfd::SessionCounters& counters) {
    switch (refusal) {
        case bfd::Refusal::authentication:
            return fmt::format("authentication fails, since {}",
                               cause_of(counters.last_authentication_fault.load()));
        case bfd::Refusal::ttl:
            return "BFD packets arrive with a TTL below 255: use single-hop BFD at the peer";
        case bfd::Refusal::not_from_peer:
            return R"(BFD packets come from another address than the port's "peer": correct one of them)";
        default:
            return fmt::format("BFD packets are refused as {}",
                               bfd::refusal_names[static_cast<std::size_t>(refusal)]);
    }
}

}  // namespace

void LinkDiagnosis::examine_session(const RunningConfig& running, AdjacencyState state,
                                    const bfd::Report& report, const bfd::SessionCounters& counters,
                                    Time now) {
    Link& link = links_[report.adjacency];
    std::vector<std::string> causes;
    for (std::size_t i = 0; i < link.refused.size(); ++i) {
        const std::uint64_t count = counters.refused[i].get();
        // A restart at either end leaves a few packets with an old discriminator.
        const auto refusal = static_cast<bfd::Refusal>(i);
        if (std::exchange(link.refused[i], count) != count &&
            refusal != bfd::Refusal::your_discriminator)
            causes.push_back(cause_of(refusal, counters));
    }
    const bfd::Status& status = report.status;
    const bool is_off =
        status.state == bfd::State::admin_down || status.remote_state == bfd::State::admin_down;
    if (status.state == bfd::State::up || is_off || state.has(AdjacencyState::no_carrier)) {
        link.down_since = never;
        link.logged.clear();
        return;
    }
    link.down_since = std::min(link.down_since, now);
    if (causes.empty() && link.logged.empty() && now - link.down_since >= grace_time) {
        const std::string peer = to_string(running.peers.at(report.adjacency).address);
        if (state.has(AdjacencyState::unresolved)) {
            causes.push_back(peer +
                             " does not answer ARP or neighbour discovery: check the cable, the "
                             "VLAN and the address");
        } else if (state.has(AdjacencyState::unheard)) {
            causes.push_back("no BFD packet comes from " + peer +
                             R"(: check the link, or set "bfd": false if the peer runs none)");
        } else {
            causes.push_back(peer +
                             " is heard, but does not hear or accept our packets: look at its log");
        }
    }
    for (const std::string& cause : causes) {
        if (link.logged.insert(cause).second)
            log(running, report.adjacency, "BFD stays down", cause, now);
    }
}

void LinkDiagnosis::note_refused_notice(const RunningConfig& running, AdjacencyId id, Time now) {
    Time& next = links_[id].next_notice_warning;
    if (now < next) return;
    next = now + std::chrono::minutes(10);
    log(running, id, "the peer's notices are refused",
        "they are not authentic, or malformed: compare the keys at both ends", now);
}

void LinkDiagnosis::log(const RunningConfig& running, AdjacencyId id, std::string_view symptom,
                        const std::string& cause, Time now) {
    event_log_.add(now, "advice", EventLog::Severity::warning,
                   fmt::format("{}: {}: {}", running.describe(id), symptom, cause),
                   running.identify(id));
}

}  // namespace pcycle
