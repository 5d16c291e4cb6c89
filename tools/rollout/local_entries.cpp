#include "tools/rollout/local_entries.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/values/error.hpp"
#include "tools/planner/wiring.hpp"
#include "tools/render/json.hpp"
#include "tools/rollout/planned_entries.hpp"

namespace pcycle::rollout {
namespace {

/// A packet's TTL would run out on any longer path.
constexpr int max_label_hops = 255;
constexpr std::size_t max_conflicts_named = 50;

/// Holds the state that the merges of all routers share.
struct NetworkMerge {
    const std::vector<RouterConfig>& running;
    const PlannedEntries old_plan;
    const PlannedEntries new_plan;
    LocalEntries entries{};
    std::vector<std::string> conflicts{};

    /// Throws InputError if packets that leave by this port with this stack would meet a label that
    /// the new plan removes.
    void require_lasting_labels(std::size_t router, PortId port, LabelStack stack) const {
        std::optional<std::size_t> at = old_plan.neighbour(router, port);
        for (int hop = 0; at && !stack.empty() && hop < max_label_hops; ++hop) {
            const Label top = stack.front();
            stack.erase(stack.begin());
            if (top < Label::first_unreserved) continue;
            const LabelEntry* entry = old_plan.find(*at, top);
            if (entry == nullptr) return;
            if (old_plan.is_planned(*at, top) && new_plan.find(*at, top) == nullptr)
                throw InputError(
                    fmt::format("it relies on label {} of router {}, which the new plan removes",
                                number(top), quote(running[*at].name)));
            stack.insert(stack.begin(), entry->next.out.begin(), entry->next.out.end());
            if (entry->next.port) at = old_plan.neighbour(*at, *entry->next.port);
        }
    }
};

template <typename Item, typename Key>
const Item* item_with(const std::vector<Item>& items, Key Item::*key, const Key& value) {
    const auto found = std::ranges::find(items, value, key);
    return found == items.end() ? nullptr : &*found;
}

/// Builds one router's new file, with the local entries of its running one.
class RouterMerge {
public:
    RouterMerge(NetworkMerge& network, std::size_t router, const RouterConfig& planned)
        : network_(network),
          router_(router),
          old_(network.running[router]),
          plan_(planned),
          result_(planned) {
        for (const Bypass& bypass : planned.bypasses) bypass_names_.insert(bypass.name);
        for (const Route& route : planned.routes) new_routes_[route.prefix] = &route;
        for (const Route& route : old_.routes) {
            if (!network.old_plan.is_planned(router, route)) continue;
            for (const NextHopConfig& next : next_hops_of(route)) {
                if (next.lsp) old_entrances_.push_back(&next);
            }
        }
    }

    RouterConfig run() && {
        const std::size_t conflicts = network_.conflicts.size();
        for (const PortConfig& port : old_.ports) merge_port(port);
        for (std::uint32_t id = 0; id < old_.bypasses.size(); ++id) {
            if (!PlannedEntries::is_planned(old_.bypasses[id]))
                keep("bypass " + quote(old_.bypasses[id].name), [&] { return add_bypass(id); });
        }
        for (const LabelEntry& entry : old_.labels) merge_label(entry);
        for (const Route& route : old_.routes) merge_route(route);
        if (network_.conflicts.size() == conflicts && result_ != plan_) {
            check("what was added by hand",
                  [&] { parse_router_file(format_router_file(result_), "with the new plan"); });
        }
        return std::move(result_);
    }

private:
    std::string line_on(std::string_view what) const {
        return fmt::format("router {}: {}", quote(old_.name), what);
    }

    void note_removal(std::string_view what) { network_.entries.removed.push_back(line_on(what)); }

    /// Notes a conflict if `merge` throws.
    template <typename Merge>
    void check(const std::string& what, Merge merge) {
        try {
            merge();
        } catch (const InputError& error) {
            network_.conflicts.push_back(fmt::format("{}: {}", line_on(what), error.what()));
        }
    }

    /// `add` returns false if the new plan has the entry already.
    template <typename Add>
    void keep(const std::string& what, Add add) {
        check(what, [&] {
            if (add()) network_.entries.kept.push_back(line_on(what));
        });
    }

    bool is_planned_address(const PortConfig& port, Prefix address) const {
        if (port.link) return address.contains(*port.peer);
        if (network_.old_plan.originates(router_, address.network())) return true;
        return port.name == "lan" && network_.old_plan.is_planned_lan(router_, address.network());
    }

    void merge_port(PortConfig port) {
        const std::string name = "port " + quote(port.name);
        const auto is_planned = [&](Prefix address) { return is_planned_address(port, address); };
        const std::optional<PortId> id = plan_.find_port(port.name);
        if (!id) {
            if (std::ranges::any_of(port.addresses, is_planned)) return note_removal(name);
            network_.entries.kept.push_back(line_on(name));
            result_.ports.push_back(std::move(port));
            return;
        }
        PortConfig& merged = result_.ports[index(*id)];
        for (const Prefix& address : port.addresses) {
            const auto replaces = [&](Prefix other) { return other.overlaps(address); };
            const std::string what = fmt::format("address {} of {}", to_string(address), name);
            if (std::ranges::count(merged.addresses, address) != 0) continue;
            if (is_planned(address) || std::ranges::any_of(merged.addresses, replaces)) {
                note_removal(what);
            } else {
                network_.entries.kept.push_back(line_on(what));
                merged.addresses.push_back(address);
            }
        }
        // The map has the MTU that the planner gave a link.
        if (port.link) {
            const std::optional<std::uint16_t> old_mtu = old_.map->links[*port.link].mtu;
            if (port.mtu == old_mtu) port.mtu.reset();
            if (port.mtu && merged.mtu == old_mtu) merged.mtu.reset();
        }
        const auto is_originated = [&](Prefix address) {
            return network_.old_plan.originates(router_, address.network());
        };
        if (std::ranges::any_of(port.addresses, is_originated))
            leave_lan_settings_to_plan(port, merged);
        check(name, [&] { merge_settings(port, merged); });
    }

    /// The network file can give these settings of its `lans`, so leaving one out there removes it.
    void leave_lan_settings_to_plan(PortConfig& port, const PortConfig& planned) {
        const auto leave = [&](auto PortConfig::*setting, std::string_view key) {
            if (!(port.*setting) || planned.*setting) return;
            port.*setting = {};
            note_removal(fmt::format("{} of port {}", key, quote(port.name)));
        };
        leave(&PortConfig::vlan, "vlan");
        leave(&PortConfig::mtu, "mtu");
        leave(&PortConfig::router_advertisements, "router_advertisements");
    }

    /// Adds the keys that the new file leaves out. They are compared as JSON, so that this works
    /// for every key that a port can have.
    void merge_settings(const PortConfig& port, PortConfig& merged) {
        Json keys = Json::parse(format_port(merged));
        const Json old_keys = Json::parse(format_port(port));
        std::vector<std::string> added;
        for (const auto& [key, value] : old_keys.items()) {
            if (key == "link" || key == "peer" || key == "bfd") continue;
            if (!keys.contains(key)) {
                added.push_back(key);
                keys[key] = value;
            } else if (key != "address" && keys[key] != value) {
                note_removal(fmt::format("{} {} of port {}", key, value.dump(), quote(port.name)));
            }
        }
        if (port.mtu && port.link && port.mtu != merged.mtu && merged.mtu)
            throw InputError(fmt::format("its MTU was set to {}, and the new plan sets {}",
                                         *port.mtu, *merged.mtu));
        if (added.empty()) return;
        keys.erase("link");
        const Json file{
            {"format", router_file_format}, {"router", old_.name}, {"ports", Json::array({keys})}};
        const std::optional<LinkId> link = merged.link;
        merged = parse_router_file(file.dump(), "with the new plan").ports.front();
        merged.link = link;
        network_.entries.kept.push_back(
            line_on(fmt::format("{} of port {}", fmt::join(added, ", "), quote(port.name))));
    }

    PortId new_port(PortId old) const {
        const std::string& name = old_.port(old).name;
        if (const std::optional<PortId> port = result_.find_port(name)) return *port;
        throw InputError(fmt::format("it uses port {}, which the new plan removes", quote(name)));
    }

    bool is_same_link(LinkId id) const {
        if (!plan_.map || id >= plan_.map->links.size()) return false;
        const auto end = [&](const NetworkMap& map, std::size_t side) {
            return std::pair(map.routers[map.links[id].ends[side]], map.links[id].labels[side]);
        };
        return end(*old_.map, 0) == end(*plan_.map, 0) && end(*old_.map, 1) == end(*plan_.map, 1);
    }

    bool add_bypass(std::uint32_t id) {
        Bypass bypass = old_.bypasses[id];
        const Bypass* same_name = item_with(plan_.bypasses, &Bypass::name, bypass.name);
        if (same_name != nullptr && !PlannedEntries::is_planned(*same_name)) return false;
        for (BypassPath& path : bypass.paths) {
            network_.require_lasting_labels(router_, path.port, path.out);
            path.port = new_port(path.port);
            if (!std::ranges::all_of(path.links, [&](LinkId link) { return is_same_link(link); }))
                path.links.clear();
        }
        bypass.name = claim_name(bypass.name, bypass_names_);
        added_bypasses_[id] = static_cast<std::uint32_t>(result_.bypasses.size());
        result_.bypasses.push_back(std::move(bypass));
        return true;
    }

    /// A planned bypass is named after what it protects, so its namesake ends at the same router.
    std::uint32_t new_bypass(std::uint32_t old) const {
        if (const auto added = added_bypasses_.find(old); added != added_bypasses_.end())
            return added->second;
        const std::string& name = old_.bypasses[old].name;
        if (const Bypass* same_name = item_with(plan_.bypasses, &Bypass::name, name))
            return static_cast<std::uint32_t>(same_name - plan_.bypasses.data());
        throw InputError(fmt::format("it uses bypass {}, which does not last", quote(name)));
    }

    /// Returns the same next hop, with its port, bypass and LSP renumbered for the new file.
    NextHopConfig translate(NextHopConfig next) const {
        const std::optional<std::uint32_t> lsp = std::exchange(next.lsp, std::nullopt);
        if (!next.port) return next;
        network_.require_lasting_labels(router_, *next.port, next.out);
        next.port = new_port(*next.port);
        if (next.via && !result_.port(*next.port).may_have_gateway(*next.via))
            throw InputError(fmt::format("its gateway {} is on no network of the new plan",
                                         to_string(*next.via)));
        if (next.bypass) next.bypass = new_bypass(*next.bypass);
        if (const NextHopConfig* planned = lsp ? successor_of(old_.lsps[*lsp]) : nullptr;
            planned != nullptr && planned->port == next.port && planned->out == next.out)
            next.lsp = planned->lsp;
        return next;
    }

    /// Returns the new plan's next hop to the egress of an old LSP, if this router is its ingress.
    const NextHopConfig* successor_of(const LspPart& lsp) const {
        if (!plan_.map) return nullptr;
        const NetworkMap& map = *plan_.map;
        const auto egress = static_cast<std::size_t>(
            std::ranges::find(map.routers, old_.map->routers[lsp.to]) - map.routers.begin());
        if (egress >= map.loopbacks.size()) return nullptr;
        const auto found = new_routes_.find(Prefix::host(map.loopbacks[egress]));
        if (found == new_routes_.end() || next_hops_of(*found->second).empty()) return nullptr;
        return &next_hops_of(*found->second).front();
    }

    /// A route that enters a planned LSP goes wherever the new plan takes that LSP.
    std::optional<NextHopConfig> follow_lsp(const NextHopConfig& old) const {
        if (old.out.empty() ||
            (old.bypass && !PlannedEntries::is_planned(old_.bypasses[*old.bypass])))
            return std::nullopt;
        const auto entrance = std::ranges::find_if(old_entrances_, [&](const NextHopConfig* next) {
            return next->port == old.port && next->out == LabelStack{old.out.front()};
        });
        const NextHopConfig* planned =
            entrance == old_entrances_.end() ? nullptr : successor_of(old_.lsps[*(*entrance)->lsp]);
        if (planned == nullptr || planned->out.size() != 1) return std::nullopt;
        const bool is_hitless = planned->lsp && plan_.lsps[*planned->lsp].hitless;
        if (is_hitless && old.out.size() > 1) return std::nullopt;

        NextHopConfig next = *planned;
        next.out.insert(next.out.end(), old.out.begin() + 1, old.out.end());
        if (next.merge_out)
            next.merge_out->insert(next.merge_out->end(), old.out.begin() + 1, old.out.end());
        if (is_hitless) return next;
        if (!old.lsp) next.lsp.reset();
        if (!old.bypass && !old.lsp) next = {next.out, next.port};
        return next;
    }

    void merge_label(const LabelEntry& entry) {
        const std::string name = fmt::format("label {}", number(entry.in));
        const LabelEntry* planned = network_.new_plan.find(router_, entry.in);
        if (planned == nullptr && network_.old_plan.is_presumed(router_, entry.in))
            note_removal(name);
        if (network_.old_plan.is_planned(router_, entry.in)) return;
        keep(name, [&] {
            if (planned == nullptr) {
                LabelEntry added{entry.in, entry.cycle, translate(entry.next), entry.next_hops};
                for (NextHopConfig& next : added.next_hops) next = translate(next);
                result_.labels.push_back(std::move(added));
                return true;
            }
            if (network_.new_plan.is_planned(router_, entry.in) &&
                (!entry.next_hops.empty() || !is_alike(entry.next, planned->next)))
                throw InputError("the new plan gives this label another meaning");
            return false;
        });
    }

    void merge_route(const Route& route) {
        const std::string name = "route " + to_string(route.prefix);
        const auto planned = new_routes_.find(route.prefix);
        if (network_.old_plan.is_planned(router_, route)) {
            if (planned == new_routes_.end()) note_removal(name);
            return;
        }
        keep(name, [&] {
            if (planned == new_routes_.end()) return add_route(route);
            // An operator who has written the prefix into the new file has chosen its next hop
            // there.
            const Route& fresh = *planned->second;
            const auto replaces = [&](const NextHopConfig& next) {
                return (is_alike(route.next, next) && route.next.via == next.via) ||
                       (next.lsp && leads_to_same_egress(route.next, next));
            };
            const bool is_chosen = !fresh.next.lsp && !network_.new_plan.is_planned(router_, fresh);
            if (is_chosen || std::ranges::any_of(next_hops_of(fresh), replaces)) return false;
            throw InputError("the new plan has another route to this prefix");
        });
    }

    bool add_route(const Route& route) {
        Route added = route;
        for (NextHopConfig& next : next_hops_of(added)) {
            std::optional<NextHopConfig> followed = follow_lsp(next);
            // A route with several next hops cannot enter a hitless LSP.
            if (followed && followed->lsp && plan_.lsps[*followed->lsp].hitless &&
                !route.next_hops.empty())
                followed.reset();
            if (followed) {
                followed->weight = next.weight;
                followed->preference = next.preference;
            }
            next = followed ? *followed : translate(next);
        }
        for (const PortConfig& port : result_.ports) {
            if (std::ranges::count(port.addresses, route.prefix, &Prefix::network) != 0)
                throw InputError(
                    fmt::format("the new plan has this network on port {}", quote(port.name)));
        }
        result_.routes.push_back(std::move(added));
        return true;
    }

    bool uses_local_bypass(const NextHopConfig& old) const {
        return old.bypass && added_bypasses_.contains(*old.bypass);
    }

    /// Returns whether `next` of the new plan can replace `old` and lose nothing of the operator's.
    bool is_alike(const NextHopConfig& old, const NextHopConfig& next) const {
        const bool has_same_port = old.port && next.port
                                       ? old_.port(*old.port).name == plan_.port(*next.port).name
                                       : old.port == next.port;
        return has_same_port && old.out == next.out && !uses_local_bypass(old);
    }

    bool leads_to_same_egress(const NextHopConfig& old, const NextHopConfig& next) const {
        return old.lsp && !uses_local_bypass(old) &&
               old_.map->routers[old_.lsps[*old.lsp].to] ==
                   plan_.map->routers[plan_.lsps[*next.lsp].to];
    }

    NetworkMerge& network_;
    const std::size_t router_;
    const RouterConfig& old_;
    const RouterConfig& plan_;
    RouterConfig result_;
    std::map<Prefix, const Route*> new_routes_;
    /// These are the next hops by which the old plan's routes enter LSPs.
    std::vector<const NextHopConfig*> old_entrances_;
    std::set<std::string> bypass_names_;
    /// Maps the index of a bypass in the running file to its index in the result.
    std::map<std::uint32_t, std::uint32_t> added_bypasses_;
};

}  // namespace

LocalEntries keep_local_entries(const std::vector<RouterConfig>& running,
                                std::vector<RouterConfig>& planned) {
    NetworkMerge network{running, PlannedEntries(running), PlannedEntries(planned)};
    std::vector<RouterConfig> merged;
    merged.reserve(planned.size());
    for (std::size_t router = 0; router < planned.size(); ++router)
        merged.push_back(RouterMerge(network, router, planned[router]).run());

    std::vector<std::string>& conflicts = network.conflicts;
    if (const std::size_t count = conflicts.size(); count != 0) {
        conflicts.resize(std::min(count, max_conflicts_named));
        if (count > conflicts.size())
            conflicts.push_back(fmt::format("and {} more", count - conflicts.size()));
        throw InputError(fmt::format(
            "what was added by hand does not fit the new plan, so nothing has changed:\n  {}\n"
            "Change it on the router or in the new plan's file, or drop all that was added by hand "
            "with --discard-local",
            fmt::join(conflicts, "\n  ")));
    }
    planned = std::move(merged);
    return std::move(network.entries);
}

}  // namespace pcycle::rollout
