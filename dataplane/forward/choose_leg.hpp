// Which of an action's legs a packet takes, given the state of the ports. Workers call this for
// each packet, and the control thread to tell what they would do.
#pragma once

#include "dataplane/forward/outbox.hpp"
#include "dataplane/tables/action.hpp"
#include "dataplane/tables/port_states.hpp"

namespace pcycle {

/// Picks among the backups whose port has none of the `excluded` reasons, by weight.
/// `pick(n)` gives the flow's number below n, and is only called where there is a choice.
template <typename Pick>
[[gnu::always_inline]] inline const Leg* choose_backup(std::span<const Leg> backups,
                                                       const PortStates& states,
                                                       std::uint32_t excluded, Pick pick,
                                                       Split& split) {
    // Each state is read once: it may change at any moment.
    std::uint64_t usable = 0;
    std::uint32_t total = 0;
    std::uint8_t choices = 0;
    for (std::size_t i = 0; i < backups.size(); ++i) {
        if ((states[backups[i].port].word & excluded) != 0) continue;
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
    split = {static_cast<std::uint8_t>(chosen), choices};
    return &backups[chosen];
}

/// For an action whose working port is not up. A port in reserve takes traffic only where no
/// backup is up, and one whose neighbour is unheard comes last. Null if every leg is dead.
template <typename Pick>
[[gnu::always_inline]] inline const Leg* choose_repair(const Leg& working,
                                                       std::span<const Leg> backups,
                                                       const PortStates& states, Pick pick,
                                                       Split& split) {
    if (backups.size() == 1 && states[backups[0].port].is_up()) [[likely]]
        return backups.data();
    if (const Leg* leg = choose_backup(backups, states, PortState::reasons, pick, split))
        return leg;
    for (std::uint32_t excluded = PortState::deadly | PortState::unheard;;
         excluded = PortState::deadly) {
        if ((states[working.port].word & excluded) == 0) return &working;
        const Leg* leg = choose_backup(backups, states, excluded, pick, split);
        if (leg != nullptr || excluded == PortState::deadly) return leg;
    }
}

}  // namespace pcycle
