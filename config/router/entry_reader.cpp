#include "config/router/entry_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "config/router/next_hop_rules.hpp"

namespace pcycle {
namespace {

struct PrefixHash {
    std::size_t operator()(const Prefix& prefix) const noexcept {
        return std::hash<std::string_view>()(
            {reinterpret_cast<const char*>(&prefix), sizeof prefix});
    }
};
static_assert(std::has_unique_object_representations_v<Prefix>);

}  // namespace

LabelStack read_stack(const JsonValue& list) {
    LabelStack stack;
    list.each(limits::label_stack, [&](const JsonValue& item) {
        const auto label = static_cast<Label>(item.integer(0, number(Label::last)));
        if (label == Label::implicit_null) {
            item.refuse("label 3 (implicit null) is never sent: leave it out, [] pops");
        }
        if (label < Label::first_unreserved && label != Label::ipv4_explicit_null &&
            label != Label::ipv6_explicit_null) {
            item.refuse(
                fmt::format("label {} is reserved: use 16 to 1048575, or 0 or 2 for "
                            "explicit null",
                            number(label)));
        }
        stack.push_back(label);
    });
    return stack;
}

void refuse_keys(const JsonValue& object, std::initializer_list<std::string_view> keys,
                 std::string_view reason) {
    for (const std::string_view key : keys) {
        if (const auto value = object.find(key)) value->refuse(reason);
    }
}

Label read_incoming_label(const JsonValue& value) {
    return static_cast<Label>(value.integer(number(Label::first_unreserved), number(Label::last)));
}

NextHopConfig read_port_and_via(const RouterConfig& router, const JsonValue& item,
                                bool needs_router) {
    const JsonValue name = item.require("port");
    NextHopConfig next{.port = name.parsed([&](auto text) { return router.require_port(text); })};
    const PortConfig& port = router.port(*next.port);
    const std::optional<JsonValue> via = item.find("via");
    if (via) next.via = via->parsed(parse_unicast_address);
    via.value_or(name).parsed(
        [&](auto /*text*/) { require_neighbour(port, next.via, needs_router); });
    if (next.via == port.peer) next.via.reset();
    return next;
}

EntryReader::EntryReader(const RouterConfig& router) : router_(router) {
    for (const Bypass& bypass : router.bypasses) bypasses_.emplace(bypass.name, bypasses_.size());
    for (const PortConfig& port : router.ports) {
        for (const Prefix& own : port.addresses) {
            own_prefixes_.emplace(own.network(), "port " + quote(port.name));
            own_prefixes_.emplace(Prefix::host(own.address), "port " + quote(port.name));
        }
    }
    if (router.loopback)
        own_prefixes_.emplace(Prefix::host(*router.loopback), "the loopback address");
}

std::vector<LabelEntry> EntryReader::read_labels(const JsonValue& list,
                                                 const LspReader& read_lsp) const {
    std::vector<LabelEntry> labels;
    labels.reserve(list.size(limits::labels));
    std::vector<bool> is_taken;
    list.each(limits::labels, [&](const JsonValue& item) {
        const Label in = labels.emplace_back(read_label(item, read_lsp)).in;
        if (is_taken.size() <= number(in)) is_taken.resize(number(in) + 1);
        if (is_taken[number(in)]) {
            item.require("in").refuse(fmt::format(
                "label {} is used twice, first in labels[{}]: change or remove one", number(in),
                std::ranges::find(labels, in, &LabelEntry::in) - labels.begin()));
        }
        is_taken[number(in)] = true;
    });
    return labels;
}

std::vector<Route> EntryReader::read_routes(const JsonValue& list,
                                            const LspReader& read_lsp) const {
    std::vector<Route> routes;
    routes.reserve(list.size(limits::routes));
    std::unordered_set<Prefix, PrefixHash> prefixes(routes.capacity());
    list.each(limits::routes, [&](const JsonValue& item) {
        const Prefix prefix = routes.emplace_back(read_route(item, read_lsp)).prefix;
        if (!prefixes.insert(prefix).second)
            item.require("prefix").refuse(
                fmt::format("{} has two routes: remove one", to_string(prefix)));
    });
    return routes;
}

LabelEntry EntryReader::read_label(const JsonValue& item, const LspReader& read_lsp) const {
    item.allow_keys(
        {"in", "out", "port", "via", "bypass", "merge_out", "next_hops", "cycle", "lsp"});
    LabelEntry entry{read_incoming_label(item.require("in"))};
    if (item.find("next_hops")) {
        read_next_hops(item, entry, read_lsp);
    } else if (item.find("port")) {
        item.require("out");  // A forgotten key must not turn a swap into a pop.
        entry.next = read_next_hop(item);
    } else {
        const std::string_view reason = R"(an entry without a port only pops: add a "port")";
        refuse_keys(item, {"via", "bypass", "merge_out"}, reason);
        if (const auto out = item.find("out"); out && !read_stack(*out).empty())
            out->refuse(reason);
    }
    if (const auto cycle = item.find("cycle")) {
        entry.cycle = cycle->boolean();
        if (entry.cycle && (entry.next.out.size() != 1 || entry.next.merge_out)) {
            cycle->refuse(R"(a cycle label is swapped for the next: give "out" one label, )"
                          R"(a "port" and no "merge_out")");
        }
    }
    if (const auto lsp = item.find("lsp")) {
        if (entry.cycle) lsp->refuse("a cycle label belongs to no LSP: remove this key");
        read_lsp(*lsp, entry.next);
    }
    return entry;
}

Route EntryReader::read_route(const JsonValue& item, const LspReader& read_lsp) const {
    item.allow_keys(
        {"prefix", "out", "port", "bypass", "merge_out", "via", "next_hops", "type", "lsp"});
    const JsonValue prefix = item.require("prefix");
    Route route{prefix.parsed(parse_network), {}};
    if (const auto type = item.find("type"))
        route.type = type->parsed(choice_among<RouteType>(route_type_names));
    if (route.type != RouteType::unicast) {
        refuse_keys(item, {"out", "port", "via", "bypass", "merge_out", "next_hops", "lsp"},
                    "a route of this type drops its packets: remove this key");
    } else if (item.find("next_hops")) {
        read_next_hops(item, route, read_lsp);
    } else {
        route.next = read_next_hop(item);
    }
    if (const auto own = own_prefixes_.find(route.prefix); own != own_prefixes_.end())
        prefix.refuse(fmt::format("{} belongs to {}, so it can have no route",
                                  to_string(route.prefix), own->second));
    if (const auto lsp = item.find("lsp")) read_lsp(*lsp, route.next);
    return route;
}

template <typename LabelOrRoute>
void EntryReader::read_next_hops(const JsonValue& item, LabelOrRoute& entry,
                                 const LspReader& read_lsp) const {
    refuse_keys(item, {"out", "port", "via", "bypass", "merge_out"},
                R"(it stands beside "next_hops": move it into one of them)");
    refuse_keys(
        item, {"lsp"},
        R"(an LSP has one path, so an entry with "next_hops" belongs to none: remove this key)");
    const JsonValue list = item.require("next_hops");
    list.each(limits::next_hops, [&](const JsonValue& member) {
        member.allow_keys(
            {"out", "port", "via", "bypass", "merge_out", "weight", "lsp", "preference"});
        if (std::is_same_v<LabelOrRoute, LabelEntry>) {
            member.require("out");
            refuse_keys(member, {"lsp", "preference"},
                        "only a route's next hops take this key: remove it");
        }
        NextHopConfig& next = entry.next_hops.emplace_back(read_next_hop(member));
        if (const auto weight = member.find("weight"))
            next.weight = static_cast<std::uint16_t>(weight->integer(1, UINT16_MAX));
        if (const auto lsp = member.find("lsp")) read_lsp(*lsp, next);
        if (const auto preference = member.find("preference"))
            next.preference = static_cast<std::uint8_t>(preference->integer(0, UINT8_MAX));
    });
    for (const NextHopConfig& next : entry.next_hops) {
        if (next.lsp && router_.lsps[*next.lsp].hitless &&
            std::ranges::count(entry.next_hops, next.preference, &NextHopConfig::preference) > 1)
            list.refuse(
                R"(a hitless LSP cannot share a route's flows: give its next hop a "preference" of its own)");
    }
    if (entry.next_hops.empty()) list.refuse("the list is empty: give the entry a next hop");
    if (entry.next_hops.size() > 1) return;
    entry.next = std::exchange(entry.next_hops, {}).front();
    entry.next.weight = 1;
    entry.next.preference = 0;
}

NextHopConfig EntryReader::read_next_hop(const JsonValue& item) const {
    const std::optional<JsonValue> out = item.find("out");
    LabelStack labels = out ? read_stack(*out) : LabelStack();
    NextHopConfig next = read_port_and_via(router_, item, !labels.empty());
    next.out = std::move(labels);
    if (const auto merge_out = item.find("merge_out")) {
        next.merge_out = read_stack(*merge_out);
        if (!item.find("bypass")) merge_out->refuse(R"(it is for a detour: add a "bypass")");
    }
    if (const auto bypass = item.find("bypass")) {
        bypass->parsed([&](std::string_view name) {
            next.bypass = find_bypass(name);
            require_usable_bypass(router_, next);
        });
    }
    return next;
}

std::uint32_t EntryReader::find_bypass(std::string_view name) const {
    if (const auto found = bypasses_.find(name); found != bypasses_.end()) return found->second;
    std::vector<std::string_view> names;
    for (const Bypass& known : router_.bypasses) names.emplace_back(known.name);
    throw InputError(fmt::format("no bypass {}{}", quote(name), suggest(name, names)));
}

}  // namespace pcycle
