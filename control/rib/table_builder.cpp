#include "control/rib/table_builder.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace pcycle {
namespace {

/// A protection label that counts no hops starts here, and so never lowers the TTL beneath it.
constexpr std::uint8_t bypass_ttl = 255;
constexpr double total_weight = 60000;

/// RFC 1812 section 5.3.7, RFC 3927 section 7 and RFC 4291: no route takes these.
const std::array<Prefix, 8>& martians() {
    static const std::array prefixes{
        parse_network("0.0.0.0/8"),      parse_network("127.0.0.0/8"),
        parse_network("169.254.0.0/16"), parse_network("224.0.0.0/3"),
        parse_network("::/127"),         parse_network("fe80::/10"),
        parse_network("ff00::/8"),       parse_network("::ffff:7f00:0/104")};
    return prefixes;
}

/// All of a next hop but its innermost labels, which go into the entry.
struct Shape {
    Operation operation;
    PortId port;
    std::optional<std::uint32_t> bypass;
    std::optional<LabelStack> outer;
    std::optional<LabelStack> merge_outer;
    std::optional<IpAddress> via;
    std::optional<std::uint32_t> lsp;

    auto operator<=>(const Shape&) const = default;
};

std::optional<LabelStack> above_innermost(const LabelStack& stack) {
    if (stack.empty()) return std::nullopt;
    return LabelStack(stack.begin(), stack.end() - 1);
}

Label innermost(const LabelStack& stack) { return stack.empty() ? Label{} : stack.back(); }

void push_outer(GroupPool& pool, NextHop& next_hop, const LabelStack& labels, std::uint8_t ttl) {
    for (auto label = labels.rbegin(); label != labels.rend(); ++label, ++next_hop.outer_count)
        pool.outer_labels.push_back(StackEntry::of(*label, ttl));
}

std::uint16_t room_on(const NextHop& next_hop, std::uint16_t mtu) {
    const unsigned labels = next_hop.outer_count + (next_hop.inner == NextHop::pops ? 0U : 1U);
    return static_cast<std::uint16_t>(mtu - labels * StackEntry::size);
}

class Builder {
public:
    Builder(const RouterConfig& router, const LspRuntime& state) : router_(router), state_(state) {
        pool_.groups.emplace_back();
    }

    Installation build() {
        LabelTable labels = build_labels();
        collect_routes();
        for (NextHopGroup& group : pool_.groups) group.prepare_fast_path();
        std::vector<PortSettings> ports;
        ports.reserve(router_.ports.size());
        for (const PortConfig& port : router_.ports)
            ports.push_back({port.mtu_in_use(), port.peer, port.addresses});
        auto lookups = std::make_shared<const Lookups>(
            Lookups{std::move(labels), build_routes(Family::ipv4), build_routes(Family::ipv6),
                    std::move(lsps_), state_.lsps, state_.hitless, std::move(ports), nodes_});
        return {{std::move(pool_), std::move(lookups)},
                std::move(lsp_groups_),
                std::move(bypassed_),
                std::move(on_cycles_)};
    }

private:
    PrefixTable build_routes(Family family) {
        const std::map<Prefix, Entry>& routes = routes_[static_cast<std::size_t>(family)];
        PrefixTrie trie(family);
        trie.change(std::vector<PrefixTrie::Change>(routes.begin(), routes.end()));
        trie.commit(*nodes_);
        const PrefixTable table = trie.committed();
        trie.retire_all(*nodes_);
        return table;
    }

    LabelTable build_labels() {
        Label highest = Label::first_unreserved;
        for (const LabelEntry& entry : router_.labels) highest = std::max(highest, entry.in);
        LabelTable table(highest, router_.labels.size());
        const Entry pop_and_lookup = plain(Operation::pop_and_lookup);
        table.set(Label::ipv4_explicit_null, pop_and_lookup);  // Anywhere in the stack: RFC 4182.
        table.set(Label::ipv6_explicit_null, pop_and_lookup);
        for (const LabelEntry& entry : router_.labels) {
            const Operation operation =
                entry.cycle ? Operation::forward_on_cycle : Operation::forward;
            if (entry.next.port) {
                table.set(entry.in, forwarding(operation, entry.next));
            } else {
                table.set(entry.in, is_hitless(entry.next)
                                        ? hitless_end(Operation::hitless_egress, entry.next)
                                        : pop_and_lookup);
            }
        }
        return table;
    }

    void collect_routes() {
        const Entry deliver = plain(Operation::local);
        const Entry refuse = plain(Operation::martian);
        for (const PortConfig& port : router_.ports) {
            for (const IpAddress anycast : port.anycast_addresses())
                add(Prefix::host(anycast), deliver);
        }
        for (const Route& route : router_.routes) {
            if (is_martian(route.prefix)) continue;
            add(route.prefix, is_hitless(route.next)
                                  ? hitless_end(Operation::hitless_ingress, route.next)
                                  : forwarding(Operation::forward, route.next, route.next.via));
        }
        for (const Prefix& prefix : martians()) add(prefix, refuse);
        for (std::size_t i = 0; i < router_.ports.size(); ++i) {
            for (const Prefix& own : router_.ports[i].addresses) {
                const Operation operation =
                    own.address.is_link_local() ? Operation::link_local : Operation::forward;
                add(own.network(), own_network(operation, port_at(i)));
                add(Prefix::host(own.address), deliver);
                if (!own.has_broadcast()) continue;
                add(Prefix::host(own.network().address), refuse);
                add(Prefix::host(own.last()), refuse);
            }
        }
        if (router_.loopback) add(Prefix::host(*router_.loopback), deliver);
    }

    void add(Prefix prefix, Entry entry) {
        routes_[static_cast<std::size_t>(prefix.address.family)][prefix] = entry;
    }

    Entry plain(Operation operation) {
        pool_.groups.push_back({.operation = operation});
        return Entry(static_cast<GroupId>(pool_.groups.size() - 1));
    }

    Entry forwarding(Operation operation, const NextHopConfig& next,
                     const std::optional<IpAddress>& via = {}) {
        const LabelStack& merge = next.labels_for_merge_point();
        const auto [known, is_new] =
            shapes_.try_emplace({operation, *next.port, next.bypass, above_innermost(next.out),
                                 above_innermost(merge), via, next.lsp},
                                pool_.groups.size());
        if (is_new) pool_.groups.push_back(make_group(known->first));
        if (is_new && next.lsp) add_lsp_group(known->second, next);
        if (is_new && !next.lsp && next.bypass) bypassed_.emplace_back(known->second, *next.bypass);
        if (is_new && operation == Operation::forward_on_cycle && !next.bypass)
            on_cycles_.push_back(known->second);
        return Entry(known->second, innermost(next.out), innermost(merge));
    }

    Entry own_network(Operation operation, PortId port) {
        if (!router_.port(port).peer) return forwarding(operation, {.port = port});
        pool_.groups.push_back(make_group({operation, port, {}, {}, {}, {}, {}}));
        pool_.groups.back().is_link_network = true;
        return Entry(static_cast<GroupId>(pool_.groups.size() - 1));
    }

    bool is_hitless(const NextHopConfig& next) const {
        return next.lsp && router_.lsps[*next.lsp].hitless;
    }

    /// Returns its position in the lookups.
    std::uint32_t add_state(const LspPart& lsp) {
        const std::vector<std::string>& names = router_.map->routers;
        lsps_.push_back(&state_.lsps->of(names[*lsp.from], names[lsp.to]));
        return static_cast<std::uint32_t>(lsps_.size() - 1);
    }

    Entry hitless_end(Operation operation, const NextHopConfig& next) {
        const auto [known, is_new] =
            shapes_.try_emplace({operation, {}, {}, {}, {}, {}, next.lsp}, pool_.groups.size());
        if (is_new) {
            if (largest_hitless_ == 0) largest_hitless_ = largest_hitless_packet(router_);
            pool_.groups.push_back({.operation = operation,
                                    .largest_payload = largest_hitless_,
                                    .lsp = add_state(router_.lsps[*next.lsp])});
        }
        return Entry(known->second, innermost(next.out));
    }

    void add_lsp_group(GroupId id, const NextHopConfig& next) {
        const LspPart& lsp = router_.lsps[*next.lsp];
        NextHopGroup& group = pool_.groups[id];
        // A backward path ends at the router where the LSP turns.
        const bool is_turning = lsp.segment != 0 && lsp.from;
        if (is_turning) group.lsp = add_state(lsp);
        group.reports_return = is_turning && lsp.role == Role::backward;
        group.stores_copy = lsp.hitless;
        if (group.reports_return || group.stores_copy)
            group.operation = Operation::forward_stateful;
        lsp_groups_.push_back(
            {id, &next, is_turning && !group.reports_return ? lsps_.back() : nullptr});
    }

    NextHopGroup make_group(const Shape& shape) {
        NextHopGroup group{.operation = shape.operation,
                           .working = make_next_hop(shape.port, Entry::working_label, shape.outer)};
        group.largest_payload = group.working.largest_payload =
            room_on(group.working, router_.port(shape.port).mtu_in_use());
        if (shape.bypass) add_backups(group, router_.bypasses[*shape.bypass], shape.merge_outer);
        if (shape.via) {
            group.gateway = static_cast<std::uint32_t>(pool_.gateways.size());
            pool_.gateways.push_back(*shape.via);
        }
        return group;
    }

    void add_backups(NextHopGroup& group, const Bypass& bypass,
                     const std::optional<LabelStack>& merge_outer) {
        double shares = 0;
        for (const BypassPath& path : bypass.paths) shares += path.share;
        group.first_backup = static_cast<std::uint32_t>(pool_.backups.size());
        group.backup_count = static_cast<std::uint8_t>(bypass.paths.size());
        for (const BypassPath& path : bypass.paths) {
            NextHop next_hop = make_next_hop(path.port, Entry::merge_label, merge_outer);
            push_outer(pool_, next_hop, path.out, bypass_ttl);
            if (path.hops)
                pool_.outer_labels.back() = pool_.outer_labels.back().with_ttl(*path.hops);
            next_hop.weight = static_cast<std::uint16_t>(
                std::max(1.0, std::ceil(path.share / shares * total_weight)));
            // The limit holds before the cut too, so that what fitted then still fits after it.
            const std::uint16_t mtu =
                std::min(router_.port(path.port).mtu_in_use(), bypass.mtu.value_or(UINT16_MAX));
            next_hop.largest_payload = room_on(next_hop, mtu);
            group.largest_payload = std::min(group.largest_payload, next_hop.largest_payload);
            pool_.backups.push_back(next_hop);
        }
    }

    NextHop make_next_hop(PortId port, std::uint8_t inner, const std::optional<LabelStack>& outer) {
        NextHop next_hop{.port = port,
                         .first_outer = static_cast<std::uint32_t>(pool_.outer_labels.size())};
        if (outer) {
            next_hop.inner = inner;
            push_outer(pool_, next_hop, *outer, 0);
        }
        return next_hop;
    }

    const RouterConfig& router_;
    const LspRuntime& state_;
    GroupPool pool_;
    std::vector<LspState*> lsps_;
    std::vector<LspGroup> lsp_groups_;
    std::vector<std::pair<GroupId, std::uint32_t>> bypassed_;
    std::vector<GroupId> on_cycles_;
    std::uint16_t largest_hitless_ = 0;
    std::map<Shape, GroupId> shapes_;
    std::array<std::map<Prefix, Entry>, 2> routes_;
    std::shared_ptr<PrefixTrie::Nodes> nodes_ = std::make_shared<PrefixTrie::Nodes>();
};

}  // namespace

bool is_martian(const Prefix& prefix) {
    return std::ranges::any_of(martians(), [&](const Prefix& martian) {
        // The first three bits rule out nearly all, which matters among a million routes.
        return prefix.length >= martian.length &&
               prefix.address.bytes[0] >> 5 == martian.address.bytes[0] >> 5 &&
               martian.contains(prefix.address);
    });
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

Installation install(const RouterConfig& router, const LspRuntime& state) {
    return Builder(router, state).build();
}

NextHop add_tunnel(GroupPool& pool, PortId port, std::uint8_t inner, const LabelStack& tunnel,
                   std::uint16_t mtu) {
    NextHop next_hop{.port = port,
                     .inner = inner,
                     .weight = 1,
                     .first_outer = static_cast<std::uint32_t>(pool.outer_labels.size())};
    push_outer(pool, next_hop, tunnel, bypass_ttl);
    next_hop.largest_payload = room_on(next_hop, mtu);
    return next_hop;
}

Adjacency adjacency_of(const PortConfig& port, MacAddress device_mac) {
    return {.macs = {port.peer_mac.value_or(MacAddress{}), port.mac.value_or(device_mac)},
            .has_one_neighbour = port.peer || port.peer_mac,
            .is_router_link = port.peer.has_value()};
}

}  // namespace pcycle
