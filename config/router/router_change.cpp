#include "config/router/router_change.hpp"

#include <algorithm>

#include "config/values/error.hpp"

namespace pcycle {
namespace {

class Comparer {
public:
    Comparer(const RouterConfig& before, const RouterConfig& after)
        : before_(before), after_(after) {}

    Difference run() {
        compare_setting("loopback", before_.loopback, after_.loopback);
        compare_setting("hitless", before_.hitless, after_.hitless);
        compare_setting("map", before_.map, after_.map);
        compare(&RouterConfig::ports, &PortConfig::name, "port", result_.ports);
        compare(&RouterConfig::bypasses, &Bypass::name, "bypass", result_.bypasses);
        compare(&RouterConfig::labels, &LabelEntry::in, "label", result_.labels);
        compare(&RouterConfig::routes, &Route::prefix, "route", result_.routes);
        return std::move(result_);
    }

private:
    template <typename Value>
    void compare_setting(std::string_view key, const Value& before, const Value& after) {
        if (before == after) return;
        ++(!before  ? result_.settings.added
           : !after ? result_.settings.removed
                    : result_.settings.changed);
        result_.lines.push_back(fmt::format("{} {}", !before ? '+' : !after ? '-' : '~', key));
    }

    template <typename Item, typename Key>
    void compare(std::vector<Item> RouterConfig::*list, Key Item::*key, std::string_view kind,
                 Difference::Tally& tally) {
        const auto sorted = [&](const RouterConfig& router) {
            std::vector<const Item*> items;
            items.reserve((router.*list).size());
            for (const Item& item : router.*list) {
                if (is_present(item)) items.push_back(&item);
            }
            if (!std::ranges::is_sorted(items, {}, key)) std::ranges::sort(items, {}, key);
            return items;
        };
        const auto note = [&](char sign, const RouterConfig& router, const Item& item) {
            if (result_.lines.size() < Difference::max_lines)
                result_.lines.push_back(fmt::format("{} {} {}", sign, kind, text_of(router, item)));
        };
        const std::vector<const Item*> old = sorted(before_);
        auto next_old = old.begin();
        const auto remove_up_to = [&](const Item* item) {
            for (; next_old != old.end() && (item == nullptr || (*next_old)->*key < item->*key);
                 ++next_old) {
                ++tally.removed;
                note('-', before_, **next_old);
            }
        };
        for (const Item* item : sorted(after_)) {
            remove_up_to(item);
            if (next_old == old.end() || (*next_old)->*key != item->*key) {
                ++tally.added;
                note('+', after_, *item);
            } else if (const Item& earlier = **next_old++; !is_same(earlier, *item)) {
                ++tally.changed;
                note('-', before_, earlier);
                note('+', after_, *item);
            }
        }
        remove_up_to(nullptr);
    }

    static std::string text_of(const RouterConfig& /*router*/, const PortConfig& port) {
        return format_port(port);
    }
    static std::string text_of(const RouterConfig& router, const Bypass& bypass) {
        return format_bypass(router, bypass);
    }
    template <typename Entry>
    static std::string text_of(const RouterConfig& router, const Entry& entry) {
        return '{' + format_members(router, entry) + '}';
    }

    static bool is_present(const PortConfig& port) { return !port.is_vacant(); }
    template <typename Item>
    static bool is_present(const Item& /*item*/) {
        return true;
    }

    static bool is_same(const PortConfig& old, const PortConfig& port) {
        return format_port(old) == format_port(port);
    }
    bool is_same(const Bypass& old, const Bypass& bypass) const {
        return text_of(before_, old) == text_of(after_, bypass);
    }
    bool is_same(const LabelEntry& old, const LabelEntry& entry) const {
        return old.cycle == entry.cycle && is_same(old.next, entry.next) &&
               is_same(old.next_hops, entry.next_hops);
    }
    bool is_same(const Route& old, const Route& route) const {
        return old.type == route.type && is_same(old.next, route.next) &&
               is_same(old.next_hops, route.next_hops);
    }
    bool is_same(const std::vector<NextHopConfig>& old,
                 const std::vector<NextHopConfig>& next) const {
        return std::ranges::equal(
            old, next, [&](const NextHopConfig& one, const NextHopConfig& other) {
                return one.weight == other.weight && one.preference == other.preference &&
                       is_same(one, other);
            });
    }

    /// Compares ports and bypasses by name and LSPs by content, since their positions may differ
    /// between two files that mean the same.
    bool is_same(const NextHopConfig& old, const NextHopConfig& next) const {
        const auto both = [](const auto& one, const auto& other, auto agree) {
            return one && other ? agree() : !one && !other;
        };
        return old.out == next.out && old.via == next.via && old.merge_out == next.merge_out &&
               both(old.port, next.port,
                    [&] { return before_.port(*old.port).name == after_.port(*next.port).name; }) &&
               both(old.bypass, next.bypass,
                    [&] {
                        return before_.bypasses[*old.bypass].name ==
                               after_.bypasses[*next.bypass].name;
                    }) &&
               both(old.lsp, next.lsp,
                    [&] { return before_.lsps[*old.lsp] == after_.lsps[*next.lsp]; });
    }

    const RouterConfig& before_;
    const RouterConfig& after_;
    Difference result_;
};

}  // namespace

JsonObject Difference::tallies() const {
    JsonObject all;
    for (const auto& [key, tally] : {std::pair{"settings", settings},
                                     {"ports", ports},
                                     {"bypasses", bypasses},
                                     {"labels", labels},
                                     {"routes", routes}}) {
        all.add(key, tally.json());
    }
    return all;
}

Difference compare_routers(const RouterConfig& before, const RouterConfig& after) {
    return Comparer(before, after).run();
}

}  // namespace pcycle
