#include "control/table_builder.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace pcycle {
namespace {

/// A protection label that counts no hops starts here, and so never lowers the TTL beneath it.
constexpr std::uint8_t bypass_ttl = 255;
constexpr double total_weight = 60000;

/// RFC 1812 section 5.3.7 and RFC 4291: not even a default route takes these.
constexpr std::array<std::string_view, 6> unroutable{"0.0.0.0/8", "127.0.0.0/8", "224.0.0.0/3",
                                                     "::/127",    "fe80::/10",   "ff00::/8"};

/// All of a next hop but its innermost labels, which go into the entry.
struct Shape {
    Verb verb;
    PortId port;
    std::optional<std::uint32_t> bypass;
    std::optional<LabelStack> outer;
    std::optional<LabelStack> merge_outer;
    std::optional<IpAddress> via;

    auto operator<=>(const Shape&) const = default;
};

std::optional<LabelStack> above_innermost(const LabelStack& stack) {
    if (stack.empty()) return std::nullopt;
    return LabelStack(stack.begin(), stack.end() - 1);
}

Label innermost(const LabelStack& stack) { return stack.empty() ? Label{} : stack.back(); }

class Builder {
public:
    explicit Builder(const RouterConfig& router) : router_(router) { pool_.actions.emplace_back(); }

    ForwardingTables build() {
        LabelTable labels = build_labels();
        collect_routes();
        return {std::move(pool_), std::move(labels), PrefixTable(std::move(routes_[0])),
                PrefixTable(std::move(routes_[1]))};
    }

private:
    LabelTable build_labels() {
        Label highest = Label::first_unreserved;
        for (const LabelEntry& entry : router_.labels) highest = std::max(highest, entry.in);
        LabelTable table(highest, router_.labels.size());
        const Entry look_beneath = plain(Verb::look_beneath);
        table.set(Label::ipv4_explicit_null, look_beneath);  // Anywhere in the stack: RFC 4182.
        table.set(Label::ipv6_explicit_null, look_beneath);
        for (const LabelEntry& entry : router_.labels) {
            const Verb verb = entry.cycle ? Verb::forward_on_cycle : Verb::forward;
            table.set(entry.in, entry.next.port ? forwarding(verb, entry.next) : look_beneath);
        }
        return table;
    }

    void collect_routes() {
        const Entry deliver = plain(Verb::deliver);
        const Entry refuse = plain(Verb::refuse);
        for (const Route& route : router_.routes)
            add(route.prefix, forwarding(Verb::forward, route.next, route.via));
        for (const std::string_view prefix : unroutable) add(parse_network(prefix), refuse);
        for (std::size_t i = 0; i < router_.ports.size(); ++i) {
            for (const Prefix& own : router_.ports[i].addresses) {
                add(own.network(), forwarding(Verb::forward, {.port = port_at(i)}));
                add(Prefix::host(own.address), deliver);
                if (!own.has_broadcast()) continue;
                add(Prefix::host(own.network().address), refuse);
                add(Prefix::host(own.last()), refuse);
            }
        }
        if (router_.loopback) add(Prefix::host(*router_.loopback), deliver);
    }

    void add(Prefix prefix, Entry entry) {
        routes_[static_cast<std::size_t>(prefix.address.family)].emplace_back(prefix, entry);
    }

    Entry plain(Verb verb) {
        pool_.actions.push_back({.verb = verb});
        return Entry(static_cast<ActionId>(pool_.actions.size() - 1));
    }

    Entry forwarding(Verb verb, const NextHop& next, const std::optional<IpAddress>& via = {}) {
        const LabelStack& merge = next.labels_for_merge_point();
        const auto [known, is_new] = shapes_.try_emplace(
            {verb, *next.port, next.bypass, above_innermost(next.out), above_innermost(merge), via},
            pool_.actions.size());
        if (is_new) pool_.actions.push_back(make_action(known->first));
        return Entry(known->second, innermost(next.out), innermost(merge));
    }

    Action make_action(const Shape& shape) {
        Action action{.verb = shape.verb,
                      .working = make_leg(shape.port, Entry::working_label, shape.outer)};
        action.largest_payload = room_on(action.working, router_.port(shape.port).mtu_in_use());
        if (shape.bypass) add_backups(action, router_.bypasses[*shape.bypass], shape.merge_outer);
        if (shape.via) {
            action.gateway = static_cast<std::uint32_t>(pool_.gateways.size());
            pool_.gateways.push_back(*shape.via);
        }
        return action;
    }

    void add_backups(Action& action, const Bypass& bypass,
                     const std::optional<LabelStack>& merge_outer) {
        double shares = 0;
        for (const BypassPath& path : bypass.paths) shares += path.share;
        action.first_backup = static_cast<std::uint32_t>(pool_.backups.size());
        action.backup_count = static_cast<std::uint8_t>(bypass.paths.size());
        for (const BypassPath& path : bypass.paths) {
            Leg leg = make_leg(path.port, Entry::merge_label, merge_outer);
            push_outer(leg, path.out, bypass_ttl);
            if (path.hops)
                pool_.outer_labels.back() = pool_.outer_labels.back().with_ttl(*path.hops);
            leg.weight = static_cast<std::uint16_t>(std::ceil(path.share / shares * total_weight));
            // The limit holds before the cut too, so that what fitted then still fits after it.
            const std::uint16_t mtu =
                std::min(router_.port(path.port).mtu_in_use(), bypass.mtu.value_or(UINT16_MAX));
            action.largest_payload = std::min(action.largest_payload, room_on(leg, mtu));
            pool_.backups.push_back(leg);
        }
    }

    Leg make_leg(PortId port, std::uint8_t inner, const std::optional<LabelStack>& outer) {
        Leg leg{.port = port, .first_outer = static_cast<std::uint32_t>(pool_.outer_labels.size())};
        if (outer) {
            leg.inner = inner;
            push_outer(leg, *outer, 0);
        }
        return leg;
    }

    void push_outer(Leg& leg, const LabelStack& labels, std::uint8_t ttl) {
        for (auto label = labels.rbegin(); label != labels.rend(); ++label, ++leg.outer_count) {
            pool_.outer_labels.push_back(StackEntry::of(*label, ttl));
        }
    }

    static std::uint16_t room_on(const Leg& leg, std::uint16_t mtu) {
        const unsigned labels = leg.outer_count + (leg.inner == Leg::pops ? 0U : 1U);
        return static_cast<std::uint16_t>(mtu - labels * StackEntry::size);
    }

    const RouterConfig& router_;
    ActionPool pool_;
    std::map<Shape, ActionId> shapes_;
    std::array<PrefixTable::Routes, 2> routes_;
};

}  // namespace

ForwardingTables build_tables(const RouterConfig& router) { return Builder(router).build(); }

Adjacency adjacency_of(const PortConfig& port, MacAddress device_mac) {
    return {{port.peer_mac.value_or(MacAddress{}), port.mac.value_or(device_mac)},
            port.peer || port.peer_mac,
            port.peer.has_value()};
}

}  // namespace pcycle
