#include "control/liveness/restore_timers.hpp"

#include <algorithm>

namespace pcycle {

void RestoreTimers::reconfigure(const PortChanges& changes) {
    for (const AdjacencyId id : changes.ended) histories_.erase(id);
    for (const AdjacencyId id : changes.begun) histories_[id] = {};
}

bool RestoreTimers::note_carrier(AdjacencyId id, bool has_carrier) {
    const bool had_carrier = !states_[id].has(AdjacencyState::no_carrier);
    bool& has_had_carrier = histories_.at(id).has_had_carrier;
    if (has_carrier) {
        has_had_carrier = true;
        if (!had_carrier) states_.clear(id, AdjacencyState::no_carrier);
    } else if (had_carrier && has_had_carrier) {
        states_.fail(id, AdjacencyState::no_carrier);
    } else if (had_carrier) {
        states_.set(id,
                    AdjacencyState::no_carrier);  // A NIC that is still negotiating has not failed.
    }
    return has_carrier && !had_carrier;
}

Duration RestoreTimers::wait_after(std::uint32_t failures) const {
    return wait_to_restore_ * std::min(1U << (std::clamp(failures, 1U, 16U) - 1), max_multiple);
}

void RestoreTimers::serve(Time now) {
    for (auto& [id, history] : histories_) {
        const AdjacencyState seen = states_[id];
        const AdjacencyState state = seen.without_suspicion();
        if (state.failures() != history.failures) {
            history.recent +=
                state.failures() > history.failures ? state.failures() - history.failures : 1;
            history.failures = state.failures();
            history.healthy_since = never;
        }
        if (!state.is_up() && !state.is_only_waiting()) {
            history.healthy_since = never;
            continue;
        }
        history.healthy_since = std::min(history.healthy_since, now);
        if (state.is_only_waiting() && now >= restore_time(id)) states_.restore(id, seen);
        // A port that has carried traffic for the longest wait has stopped flapping.
        if (state.is_up() && now >= restore_time(id) + wait_to_restore_ * max_multiple) {
            history.recent = 0;
        }
    }
}

Time RestoreTimers::restore_time(AdjacencyId id) const {
    const History& history = histories_.at(id);
    return history.healthy_since == never ? never
                                          : history.healthy_since + wait_after(history.recent);
}

std::string_view name_of(AdjacencyState state) {
    if (state.without_suspicion().is_up()) return "up";
    return state.is_dead() ? "dead" : "reserve";
}

std::string_view tier_of(AdjacencyState state) {
    if (state.is_dead()) return "dead";
    return state.is_under_suspicion() ? "suspect" : "alive";
}

std::vector<std::string_view> reasons_of(AdjacencyState state) {
    constexpr std::array<std::pair<AdjacencyState::Reason, std::string_view>, 7> names{
        {{AdjacencyState::silent, "bfd_failed"},
         {AdjacencyState::no_carrier, "no_carrier"},
         {AdjacencyState::unresolved, "unresolved"},
         {AdjacencyState::unconfirmed, "bfd_not_up"},
         {AdjacencyState::drained, "drained"},
         {AdjacencyState::drained_by_peer, "drained_by_peer"},
         {AdjacencyState::lossy, "lossy"}}};
    if (state.without_suspicion().is_only_waiting()) return {"waiting_to_restore"};
    std::vector<std::string_view> reasons;
    for (const auto& [reason, name] : names) {
        if (state.has(reason)) reasons.push_back(name);
    }
    return reasons;
}

}  // namespace pcycle
