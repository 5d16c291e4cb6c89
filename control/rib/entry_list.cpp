#include "control/rib/entry_list.hpp"

#include <algorithm>
#include <map>

#include "control/rib/lower_effort.hpp"

namespace pcycle {
namespace {

Label innermost(const LabelStack& stack) { return stack.empty() ? Label{} : stack.back(); }

std::strong_ordering compare_outer_labels(const LabelStack& one, const LabelStack& other) {
    if (one.size() != other.size() || one.empty()) return one.size() <=> other.size();
    return std::lexicographical_compare_three_way(one.begin(), one.end() - 1, other.begin(),
                                                  other.end() - 1);
}

/// Gives each entry its operation, and finds the group that it shares with earlier entries.
class GroupFinder {
public:
    GroupFinder(Source source, const RouterConfig& router, LspStates* lsp_states)
        : router_(router), lsp_states_(lsp_states) {
        wanted_.source = source;
    }

    Entry entry_for(const LabelEntry& entry) {
        if (!entry.next_hops.empty()) return multipath(entry.next_hops);
        if (entry.next.port)
            return find(entry.cycle ? Operation::forward_on_cycle : forwarding_for(entry.next),
                        entry.next);
        return find(is_hitless(entry.next) ? Operation::hitless_egress : Operation::pop_and_lookup,
                    entry.next);
    }

    Entry entry_for(const Route& route) {
        if (route.type != RouteType::unicast)
            return find(route.type == RouteType::blackhole ? Operation::blackhole
                                                           : Operation::unreachable);
        if (!route.next_hops.empty()) return multipath(route.next_hops);
        return find(ingress_for(route.next), route.next);
    }

    Entry find(Operation operation, const NextHopConfig& next = {}, bool is_member = false) {
        wanted_.operation = operation;
        wanted_.is_member = is_member;
        wanted_.next = next;
        wanted_.port = next.port ? std::string_view(router_.port(*next.port).name) : "";
        wanted_.bypass = next.bypass ? std::string_view(router_.bypasses[*next.bypass].name) : "";
        wanted_.is_link_network =
            wanted_.source == Source::connected && next.port && router_.port(*next.port).peer;
        const auto [known, is_new] = positions_.try_emplace(wanted_, positions_.size() + 1);
        return Entry(known->second, innermost(next.out), innermost(next.labels_for_merge_point()));
    }

    std::shared_ptr<const EntryList::Groups> take_groups() {
        EntryList::Groups groups(positions_.size() + 1);
        while (!positions_.empty()) {
            auto known = positions_.extract(positions_.begin());
            groups[known.mapped()] = std::move(known.key());
        }
        for (GroupConfig& group : groups) group.lsp_state = state_for(group);
        mark_lower_effort(router_, groups);
        return std::make_shared<const EntryList::Groups>(std::move(groups));
    }

private:
    bool is_hitless(const NextHopConfig& next) const {
        return next.lsp && router_.lsps[*next.lsp].hitless;
    }

    /// A backward path ends at the router where its LSP turns, which has to hear of its traffic.
    Operation forwarding_for(const NextHopConfig& next) const {
        if (!next.lsp) return Operation::forward;
        const LspPart& lsp = router_.lsps[*next.lsp];
        const bool ends_backward_path = lsp.is_turning() && lsp.role == Role::backward;
        return lsp.hitless || ends_backward_path ? Operation::forward_stateful : Operation::forward;
    }

    Operation ingress_for(const NextHopConfig& next) const {
        return is_hitless(next) ? Operation::hitless_ingress : forwarding_for(next);
    }

    LspState* state_for(const GroupConfig& group) const {
        if (!group.next.lsp) return nullptr;
        const LspPart& lsp = router_.lsps[*group.next.lsp];
        const bool is_hitless_end = group.operation == Operation::hitless_ingress ||
                                    group.operation == Operation::hitless_egress;
        if (!lsp.is_turning() && !is_hitless_end) return nullptr;
        return &lsp_states_->of(router_.map->routers[*lsp.from], router_.map->routers[lsp.to]);
    }

    Entry multipath(const std::vector<NextHopConfig>& next_hops) {
        std::vector<GroupMember> members;
        members.reserve(next_hops.size());
        for (const NextHopConfig& next : next_hops)
            members.push_back({find(ingress_for(next), next, true), next.weight});
        wanted_.members = std::move(members);
        if (std::ranges::any_of(next_hops, &NextHopConfig::preference)) {
            for (const NextHopConfig& next : next_hops)
                wanted_.preferences.push_back(next.preference);
        }
        const Entry entry = find(Operation::multipath);
        wanted_.members.clear();
        wanted_.preferences.clear();
        return entry;
    }

    const RouterConfig& router_;
    LspStates* lsp_states_;
    /// One object serves all searches, so that finding a known group allocates nothing.
    GroupConfig wanted_;
    std::map<GroupConfig, GroupId> positions_;
};

}  // namespace

NextHopConfig GroupConfig::next_hop_of(Entry entry) const {
    NextHopConfig own = next;
    if (!own.out.empty()) own.out.back() = entry.label(Entry::working_label);
    if (own.merge_out && !own.merge_out->empty())
        own.merge_out->back() = entry.label(Entry::merge_label);
    return own;
}

std::vector<GroupMember> GroupConfig::members_with(std::optional<std::uint8_t> preference) const {
    if (preferences.empty()) return members;
    const std::uint8_t wanted = preference.value_or(std::ranges::min(preferences));
    std::vector<GroupMember> chosen;
    for (std::size_t i = 0; i < members.size(); ++i) {
        if (preferences[i] == wanted) chosen.push_back(members[i]);
    }
    return chosen;
}

bool GroupConfig::operator<(const GroupConfig& other) const {
    const auto kind = [](const GroupConfig& group) {
        return std::array<std::uint32_t, 7>{static_cast<std::uint32_t>(group.operation),
                                            static_cast<std::uint32_t>(group.source),
                                            group.is_member,
                                            group.is_link_network,
                                            group.next.preference,
                                            group.next.merge_out.has_value(),
                                            group.next.lsp.value_or(UINT32_MAX)};
    };
    std::strong_ordering order = kind(*this) <=> kind(other);
    if (std::is_eq(order)) order = port <=> other.port;
    if (std::is_eq(order)) order = bypass <=> other.bypass;
    if (std::is_eq(order)) order = preferences <=> other.preferences;
    if (std::is_eq(order)) order = next.via <=> other.next.via;
    if (std::is_eq(order)) order = compare_outer_labels(next.out, other.next.out);
    if (std::is_eq(order) && next.merge_out)
        order = compare_outer_labels(*next.merge_out, *other.next.merge_out);
    return std::is_eq(order) ? members < other.members : std::is_lt(order);
}

EntryList compact_entries(Source source, const RouterConfig& router,
                          std::span<const LabelEntry> labels, std::span<const Route> routes,
                          LspStates& lsp_states) {
    GroupFinder finder(source, router, &lsp_states);
    EntryList list{source};
    list.labels.reserve(labels.size());
    list.routes.reserve(routes.size());
    for (const LabelEntry& entry : labels)
        list.labels.emplace_back(entry.in, finder.entry_for(entry));
    for (const Route& route : routes)
        list.routes.emplace_back(route.prefix, finder.entry_for(route));
    list.groups = finder.take_groups();
    return list;
}

EntryList connected_entries(const RouterConfig& router, const EntryList& file) {
    GroupFinder finder(Source::connected, router, nullptr);
    const Entry local = finder.find(Operation::local);
    const Entry martian = finder.find(Operation::martian);
    std::map<Prefix, Entry> routes;
    for (const PortConfig& port : router.ports) {
        for (const IpAddress anycast : port.anycast_addresses())
            routes[Prefix::host(anycast)] = local;
    }
    // The operator may route a subnet-router anycast address elsewhere.
    for (auto route = file.routes.begin(); route != file.routes.end() && !routes.empty(); ++route) {
        if (route->first.length == 128) routes.erase(route->first);
    }
    for (const Prefix& prefix : martians()) routes[prefix] = martian;
    for (std::size_t i = 0; i < router.ports.size(); ++i) {
        for (const Prefix& own : router.ports[i].addresses) {
            routes[own.network()] = finder.find(
                own.address.is_link_local() ? Operation::link_local : Operation::forward,
                {.port = port_at(i)});
            routes[Prefix::host(own.address)] = local;
            if (own.has_broadcast())
                routes[Prefix::host(own.network().address)] = routes[Prefix::host(own.last())] =
                    martian;
        }
    }
    if (router.loopback) routes[Prefix::host(*router.loopback)] = local;

    // An explicit null may stand anywhere in the stack (RFC 4182).
    const Entry pop = finder.find(Operation::pop_and_lookup);
    return {Source::connected,
            finder.take_groups(),
            {{Label::ipv4_explicit_null, pop}, {Label::ipv6_explicit_null, pop}},
            {routes.begin(), routes.end()}};
}

}  // namespace pcycle
