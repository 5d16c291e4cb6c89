// Chooses between a group's working next hop and its backups, by the state of their adjacencies.
// Workers call it for each packet whose working adjacency is not up, and the control thread calls
// it to show what they would do.
#pragma once

#include "dataplane/fib/adjacency_states.hpp"
#include "dataplane/fib/forwarding_tables.hpp"
#include "dataplane/forward/outbox.hpp"

namespace pcycle {

/// Picks among the backups whose port has none of the `excluded` reasons, by weight.
/// `pick(n)` gives the flow's number below n, and is only called where there is a choice.
template <typename Pick>
[[gnu::always_inline]] inline const NextHop* choose_backup(std::span<const NextHop> backups,
                                                           const AdjacencyStates& states,
                                                           std::uint32_t excluded, Pick pick,
                                                           Split& split) {
    // Each state is read once: it may change at any moment.
    std::uint64_t usable = 0;
    std::uint32_t total = 0;
    std::uint8_t choices = 0;
    for (std::size_t i = 0; i < backups.size(); ++i) {
        if ((states[backups[i].adjacency].word & excluded) != 0) continue;
        usable |= std::uint64_t{1} << i;
        total += backups[i].weight;
        ++choices;
    }
    if (choices == 0) return nullptr;
    if (choices == 1) return &backups[static_cast<std::size_t>(__builtin_ctzll(usable))];

    // No branch depends on the flow: it could not be predicted.
    const std::uint32_t point = pick(total);
    std::uint32_t reached = 0;
    std::size_t chosen = 0;
    for (std::size_t i = 0; i < backups.size(); ++i) {
        reached += (usable >> i & 1) != 0 ? backups[i].weight : 0U;
        chosen += reached <= point ? 1 : 0;
    }
    split = {static_cast<std::uint8_t>(chosen), choices, backups[chosen].weight, total};
    return &backups[chosen];
}

/// Chooses the next hop for a group whose working adjacency is not up, or returns null if all are
/// dead. This is the order of preference:
///
/// 1. A backup that is up.
/// 2. A backup that is only damped, unless the working port is no worse than that.
/// 3. The working port, if it is only suspect, or is in reserve and known to work.
/// 4. A backup that is only suspect.
/// 5. A port in reserve, the working one first. One whose neighbour is unheard comes last.
template <typename Pick>
[[gnu::always_inline]] inline const NextHop* choose_repair(const NextHop& working,
                                                           std::span<const NextHop> backups,
                                                           const AdjacencyStates& states, Pick pick,
                                                           Split& split) {
    if (backups.size() == 1 && states[backups[0].adjacency].is_up()) [[likely]]
        return backups.data();
    // The two arcs of a straddling link are by far the most usual split, and need no loop.
    if (backups.size() == 2 && states[backups[0].adjacency].is_up() &&
        states[backups[1].adjacency].is_up()) [[likely]] {
        const std::uint32_t total = backups[0].weight + backups[1].weight;
        const bool is_second = pick(total) >= backups[0].weight;
        split = {is_second, 2, backups[is_second].weight, total};
        return &backups[is_second];
    }
    if (const NextHop* next_hop =
            choose_backup(backups, states, AdjacencyState::reasons, pick, split))
        return next_hop;

    const AdjacencyState own = states[working.adjacency];
    if (own.without_suspicion().is_up() && !own.has(AdjacencyState::suspect)) return &working;
    constexpr std::uint32_t short_of_suspicion =
        AdjacencyState::reasons & ~AdjacencyState::suspicion;
    constexpr std::uint32_t unproven = AdjacencyState::deadly | AdjacencyState::unconfirmed |
                                       AdjacencyState::unheard | AdjacencyState::suspect;
    // Each step lists the reasons that rule out the working port, and those that rule out a backup.
    const std::array<std::pair<std::uint32_t, std::uint32_t>, 4> steps{
        {{AdjacencyState::reasons, AdjacencyState::reasons & ~AdjacencyState::damped},
         {own.without_suspicion().is_up() ? 0 : unproven, short_of_suspicion},
         {AdjacencyState::deadly | AdjacencyState::unheard,
          AdjacencyState::deadly | AdjacencyState::unheard},
         {AdjacencyState::deadly, AdjacencyState::deadly}}};
    for (const auto& [against_working, against_backup] : steps) {
        if ((own.word & against_working) == 0) return &working;
        if (const NextHop* next_hop = choose_backup(backups, states, against_backup, pick, split))
            return next_hop;
    }
    return nullptr;
}

/// Returns whether one adjacency is nearer to being up than another, and has no more against it
/// than suspicion.
inline bool is_better(AdjacencyState one, AdjacencyState other) {
    const auto rank = [](AdjacencyState state) {
        if (!state.without_suspicion().is_up()) return 3;
        return state.has(AdjacencyState::suspect) ? 2 : state.has(AdjacencyState::damped) ? 1 : 0;
    };
    return rank(one) < rank(other);
}

/// Returns the backups that a packet may take. `top` is its incoming label, and `beneath` what
/// follows.
[[gnu::always_inline]] inline std::span<const NextHop> backups_for(const NextHopGroup& group,
                                                                   const AdjacencyStates& states,
                                                                   StackEntry top,
                                                                   ByteView beneath) {
    const std::span<const NextHop> backups = group.backup_list();
    if (!group.stays_if_suspect && !group.has_standby && !group.has_fallback) [[likely]]
        return backups;
    if (group.has_fallback) {
        const NextHop& fallback = group.backups[group.backup_count];
        if (is_better(states[fallback.adjacency], states[backups.front().adjacency]) &&
            beneath.size() <= fallback.largest_payload)
            return {&fallback, 1};
    }
    if (group.stays_if_suspect && states[group.working.adjacency].without_suspicion().is_up())
        return {};
    // A standby path makes the stack deeper, so this limit keeps detours from nesting for ever.
    const bool is_shallow = top.is_bottom() || (beneath.size() >= StackEntry::size &&
                                                StackEntry::read(beneath.data()).is_bottom());
    if (group.has_standby && !is_shallow) return {};
    return backups;
}

}  // namespace pcycle
