#include "control/rib/group_compiler.hpp"

#include <algorithm>
#include <cmath>

namespace pcycle {
namespace {

/// A protection label that counts no hops starts here, and so never lowers the TTL beneath it.
constexpr std::uint8_t bypass_ttl = 255;
/// The weights of a bypass's paths add up to about this.
constexpr double total_weight = 60000;

/// These are the labels that a next hop writes, outermost first.
struct Labels {
    /// The innermost of these is the entry's own, and `inner` says which of the entry's two it is.
    const LabelStack& of_lsp;
    std::uint8_t inner;
    const LabelStack& of_protection;
    /// This applies only to the protection labels, so the merge point finds the class unchanged.
    bool is_lower_effort = false;
    std::optional<std::uint8_t> hops{};
};

/// With a `ttl` of 0, the label takes the packet's.
OuterLabel make_outer_label(Label label, std::uint8_t ttl, bool is_lower_effort) {
    OuterLabel outer{.copied_bits = ttl == 0 ? StackEntry::ttl_bits : 0};
    for (std::uint32_t own = 0; own < traffic_classes; ++own) {
        const bool is_lowered = is_lower_effort && own < first_control_class;
        outer.by_class[own] =
            StackEntry::of(label, ttl, false, is_lowered ? lower_effort_class : own);
    }
    return outer;
}

NextHop make_next_hop(OwnedGroup& owned, AdjacencyId adjacency, PortId port, std::uint16_t mtu,
                      Labels labels) {
    std::vector<OuterLabel> outer;
    for (std::size_t i = labels.of_lsp.size(); i > 1; --i)
        outer.push_back(make_outer_label(labels.of_lsp[i - 2], 0, false));
    for (std::size_t i = labels.of_protection.size(); i > 0; --i) {
        const std::uint8_t ttl = i == 1 ? labels.hops.value_or(bypass_ttl) : bypass_ttl;
        outer.push_back(make_outer_label(labels.of_protection[i - 1], ttl, labels.is_lower_effort));
    }
    if (labels.of_lsp.empty() && !outer.empty())
        outer.front().copied_bits |= StackEntry::bottom_bit;

    const std::size_t depth = labels.of_lsp.size() + labels.of_protection.size();
    return {.adjacency = adjacency,
            .port = port,
            .inner = labels.of_lsp.empty() ? NextHop::pops : labels.inner,
            .outer_count = static_cast<std::uint8_t>(outer.size()),
            .weight = 1,
            .largest_payload = static_cast<std::uint16_t>(mtu - depth * StackEntry::size),
            .outer =
                outer.empty() ? nullptr : owned.label_stacks.emplace_back(std::move(outer)).data()};
}

std::uint16_t largest_swapped_by(const NextHopGroup& group) {
    const bool only_swaps =
        (group.operation == Operation::forward || group.operation == Operation::forward_on_cycle) &&
        group.working.inner == Entry::working_label && group.working.outer_count == 0;
    return static_cast<std::uint16_t>(only_swaps ? group.largest_payload + StackEntry::size : 0);
}

}  // namespace

GroupCompiler::GroupCompiler(const RouterConfig& router)
    : router_(&router),
      largest_hitless_packet_(router.hitless && router.map ? largest_hitless_packet(router) : 0) {}

std::shared_ptr<const OwnedGroup> GroupCompiler::compile(const GroupConfig& config,
                                                         const GroupRepair& repair,
                                                         const Fib& fib) const {
    const auto owned = std::make_shared<OwnedGroup>();
    NextHopGroup& group = owned->group;
    group.operation = config.operation;
    group.lsp = config.lsp_state;
    group.is_link_network = config.is_link_network;
    if (config.operation == Operation::hitless_ingress ||
        config.operation == Operation::hitless_egress) {
        group.largest_payload = largest_hitless_packet_;
    } else if (config.operation == Operation::multipath) {
        owned->members = config.members_with(repair.preference);
        group.members = owned->members.data();
        group.member_count = static_cast<std::uint8_t>(owned->members.size());
        group.largest_payload = limits::max_mtu;
        for (const GroupMember& member : config.members)
            group.largest_payload =
                std::min(group.largest_payload, fib.group(member.entry.group()).largest_payload);
    } else if (config.next.port) {
        add_next_hops(*owned, config, repair);
    } else if (!config.port.empty()) {
        group.operation = Operation::inactive;
    }
    if (config.operation == Operation::forward_stateful) {
        const LspPart& lsp = router_->lsps[*config.next.lsp];
        group.stores_copy = lsp.hitless;
        group.reports_return = lsp.is_turning() && lsp.role == Role::backward;
    }
    group.largest_swapped = largest_swapped_by(group);
    return owned;
}

void GroupCompiler::add_next_hops(OwnedGroup& owned, const GroupConfig& config,
                                  const GroupRepair& repair) const {
    const NextHopConfig& next = config.next;
    NextHopGroup& group = owned.group;
    group.working =
        make_next_hop(owned, router_->adjacency_of(next), *next.port,
                      router_->port(*next.port).mtu_in_use(), {next.out, Entry::working_label, {}});
    if (next.via && group.working.adjacency == *next.port)
        group.gateway = &(owned.gateway = *next.via);

    // A backup's limit holds before the failure too, so that what fitted then still fits after it.
    group.largest_payload = group.working.largest_payload;
    const std::vector<NextHop> planned = planned_backups(owned, config);
    for (std::size_t i = 0; i < planned.size(); ++i) {
        group.largest_payload = std::min(group.largest_payload, planned[i].largest_payload);
        if ((repair.planned_paths >> i & 1) != 0) owned.backups.push_back(planned[i]);
    }
    const auto add_tunnel = [&](const Tunnel& tunnel) {
        owned.backups.push_back(
            make_next_hop(owned, tunnel.port, tunnel.port, tunnel.mtu,
                          {next.out, Entry::working_label, tunnel.labels, config.is_lower_effort}));
    };
    if (repair.tunnel) add_tunnel(*repair.tunnel);
    group.backup_count = static_cast<std::uint8_t>(owned.backups.size());
    if (repair.fallback) add_tunnel(*repair.fallback);
    group.backups = owned.backups.data();
    group.has_fallback = repair.fallback.has_value();
    group.has_standby = repair.is_standby;
    group.stays_if_suspect = repair.stays_if_suspect;
    if (!repair.is_on_alternative) return;
    group.working = owned.backups.front();
    group.backup_count = 0;
    group.largest_payload = std::min(group.largest_payload, group.working.largest_payload);
}

std::vector<NextHop> GroupCompiler::planned_backups(OwnedGroup& owned,
                                                    const GroupConfig& config) const {
    const NextHopConfig& next = config.next;
    std::vector<NextHop> backups;
    if (!next.bypass) return backups;
    const Bypass& bypass = router_->bypasses[*next.bypass];
    double shares = 0;
    for (const BypassPath& path : bypass.paths) shares += path.share;
    for (const BypassPath& path : bypass.paths) {
        const std::uint16_t mtu =
            std::min(router_->port(path.port).mtu_in_use(), bypass.mtu.value_or(UINT16_MAX));
        backups.push_back(make_next_hop(owned, router_->adjacency_of(path), path.port, mtu,
                                        {next.labels_for_merge_point(), Entry::merge_label,
                                         path.out, config.is_lower_effort, path.hops}));
        backups.back().weight = static_cast<std::uint16_t>(
            std::max(1.0, std::ceil(path.share / shares * total_weight)));
    }
    return backups;
}

std::uint16_t largest_hitless_packet(const RouterConfig& router) {
    std::uint16_t mtu = limits::max_mtu;
    for (const PortConfig& port : router.ports)
        mtu = port.link ? std::min(mtu, port.mtu_in_use()) : mtu;
    for (const MapLink& link : router.map->links) mtu = std::min(mtu, link.mtu.value_or(mtu));
    const std::size_t labels =
        std::clamp<std::size_t>(router.map->routers.size() - 1, 2, limits::label_stack);
    return static_cast<std::uint16_t>(mtu - labels * StackEntry::size - ControlWord::size);
}

}  // namespace pcycle
