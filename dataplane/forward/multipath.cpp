#include "dataplane/forward/multipath.hpp"

#include "dataplane/forward/choose_next_hop.hpp"
#include "dataplane/forward/flow_hash.hpp"

namespace pcycle {
namespace {

/// A flow that has drawn this often in vain takes a member without regard to the weights. That
/// happens only when nearly all of the weight has failed.
constexpr std::uint32_t max_draws = 32;

/// This says how well a member can carry a packet, from best to worst.
enum class Fitness : std::uint8_t { up, suspect, reserve, unproven, dead };

Fitness fitness_of(const NextHopGroup& member, const AdjacencyStates& states, StackEntry top,
                   ByteView beneath) {
    if (member.operation != Operation::forward) return Fitness::dead;
    if (states[member.working.adjacency].is_up()) return Fitness::up;
    Split ignored;
    const NextHop* next_hop = choose_repair(
        member.working, backups_for(member, states, top, beneath), states,
        [](std::uint32_t /*range*/) { return 0U; }, ignored);
    if (next_hop == nullptr) return Fitness::dead;
    const AdjacencyState state = states[next_hop->adjacency];
    if (state.without_suspicion().is_up()) return state.is_up() ? Fitness::up : Fitness::suspect;
    return state.has(AdjacencyState::unconfirmed) ? Fitness::unproven : Fitness::reserve;
}

/// No branch depends on the flow, since it could not be predicted.
std::size_t draw(std::span<const GroupMember> members, FlowHash hash) {
    std::uint32_t total = 0;
    for (const GroupMember& member : members) total += member.weight;
    const std::uint32_t point = hash.below(total);
    std::uint32_t reached = 0;
    std::size_t chosen = 0;
    for (const GroupMember& member : members) {
        reached += member.weight;
        chosen += reached <= point ? 1 : 0;
    }
    return chosen;
}

/// `usable` has a bit for each member that may be chosen.
std::size_t draw_among(std::span<const GroupMember> members, FlowHash flow, std::uint64_t usable) {
    for (std::uint32_t round = 0; round < max_draws; ++round) {
        const std::size_t chosen = draw(members, flow.mixed_with(round));
        if ((usable >> chosen & 1) != 0) return chosen;
    }
    // Each member gets a score from the flow, which does not depend on the other members.
    std::pair<std::uint32_t, std::size_t> best{0, 0};
    for (; usable != 0; usable &= usable - 1) {
        const auto position = static_cast<std::size_t>(std::countr_zero(usable));
        best = std::max(best, {flow.mixed_with(max_draws + position).below(UINT32_MAX), position});
    }
    return best.second;
}

}  // namespace

[[gnu::noinline]] Entry choose_member(const Pipeline& pipeline, const NextHopGroup& multipath,
                                      StackEntry top, ByteView beneath) {
    const std::span<const GroupMember> members = multipath.member_list();
    const auto group_of = [&](std::size_t position) -> const NextHopGroup& {
        return pipeline.tables.groups[members[position].entry.group()];
    };
    const FlowHash flow =
        FlowHash(top.label(), beneath, top.is_bottom()).mixed_with(pipeline.tables.hash_seed);
    const std::size_t first = draw(members, flow.mixed_with(0));
    const NextHopGroup& usual = group_of(first);
    pipeline.outbox.last_member = {&multipath, static_cast<std::uint8_t>(first),
                                   multipath.member_count};
    if (usual.operation == Operation::forward && pipeline.states[usual.working.adjacency].is_up())
        [[likely]]
        return members[first].entry;

    Fitness best = Fitness::dead;
    std::uint64_t usable = 0;
    for (std::size_t i = 0; i < members.size(); ++i) {
        const Fitness fitness = fitness_of(group_of(i), pipeline.states, top, beneath);
        if (fitness < best) usable = 0;
        best = std::min(best, fitness);
        if (fitness == best) usable |= std::uint64_t{1} << i;
    }
    const std::size_t chosen = draw_among(members, flow, usable);
    pipeline.outbox.last_member = {&multipath, static_cast<std::uint8_t>(chosen),
                                   static_cast<std::uint8_t>(std::popcount(usable))};
    if (chosen != first && usual.operation == Operation::forward)
        pipeline.counters[usual.working.port].repaired.add();
    return members[chosen].entry;
}

}  // namespace pcycle
