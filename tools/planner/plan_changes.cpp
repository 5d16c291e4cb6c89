#include "tools/planner/plan_changes.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "config/io/files.hpp"
#include "config/values/error.hpp"
#include "config/values/limits.hpp"

namespace pcycle {
namespace {

/// Names one direction of a link, or a detour, in a way that holds in both plans.
struct PlanItem {
    std::string from;
    std::string to;
    /// This is the router that a detour goes round, if any.
    std::optional<std::string> around{};
    /// This tells parallel links apart. It counts the earlier links between the same two routers.
    std::size_t parallel = 0;

    PlanItem reversed() const { return {to, from, around, parallel}; }
    auto operator<=>(const PlanItem&) const = default;
};

struct ReportedLoad {
    double working = 0;
    double spare = 0;
    std::optional<double> capacity{};
};

/// Holds the share of a detour's traffic on each of its paths, which is a list of links'
/// directions.
using ReportedPaths = std::map<std::vector<PlanItem>, double>;

std::optional<double> number_at(const Json& object, const std::string& pointer) {
    const Json::json_pointer place(pointer);
    if (!object.contains(place) || object.at(place).is_null()) return std::nullopt;
    return object.at(place).get<double>();
}

/// Only strings and numbers are taken from a report, so a damaged one cannot pass its damage on.
struct ReportedPlan {
    explicit ReportedPlan(const Json& report) {
        for (const Json& node : report.at("nodes"))
            routers.insert(node.at("name").get<std::string>());
        std::map<std::pair<std::string, std::string>, std::size_t> counts;
        for (const Json& load : report.at("loads")) {
            PlanItem arc{load.at("from"), load.at("to")};
            arc.parallel = counts[{arc.from, arc.to}]++;
            parallel_of[load.at("link").get<std::size_t>()] = arc.parallel;
            link_numbers[arc] = load.at("link").get<std::size_t>();
            loads[arc] = {load.at("working"), load.at("spare"), number_at(load, "/capacity")};
            if (!loads.contains(arc.reversed())) links.insert(arc);
        }
        for (const Json& load : report.at("overloaded")) overloaded.insert(item_of(load));
        for (const Json& request : report.at("unprotected")) unprotected.insert(item_of(request));
        for (const Json& detour : report.at("detours")) {
            ReportedPaths& paths = detours[item_of(detour)];
            for (const Json& path : detour.at("paths"))
                paths[arcs_of(path)] += path.at("share").get<double>();
        }
    }

    PlanItem item_of(const Json& json) {
        PlanItem item{json.at("from"), json.at("to")};
        if (json.contains("around")) item.around = json.at("around").get<std::string>();
        item.parallel = parallel_of[json.at("link").get<std::size_t>()];
        return item;
    }

    std::vector<PlanItem> arcs_of(const Json& path) {
        const Json& via = path.at("via");
        std::vector<PlanItem> arcs;
        for (const Json& link : path.at("links")) {
            arcs.push_back({via.at(arcs.size()), via.at(arcs.size() + 1), std::nullopt,
                            parallel_of[link.get<std::size_t>()]});
        }
        return arcs;
    }

    /// A link that is unprotected both ways is listed only one way.
    bool is_unprotected(const PlanItem& item) const {
        return unprotected.contains(item) ||
               (!item.around && unprotected.contains(item.reversed()) && !detours.contains(item));
    }

    /// The item's `link` is the number of its first link in this plan, if this plan has that link.
    Json json_of(const PlanItem& item) const {
        Json json{{"from", item.from}, {"to", item.to}};
        if (item.around) json["around"] = *item.around;
        const auto link = link_numbers.find(
            {item.from, item.around.value_or(item.to), std::nullopt, item.parallel});
        if (link != link_numbers.end()) json["link"] = link->second;
        return json;
    }

    template <typename Test>
    Json list_of(const std::set<PlanItem>& items, Test is_listed) const {
        Json list = Json::array();
        for (const PlanItem& item : items) {
            if (is_listed(item)) list.push_back(json_of(item));
        }
        return list;
    }

    std::set<std::string> routers;
    std::set<PlanItem> links;
    std::map<std::size_t, std::size_t> parallel_of;
    std::map<PlanItem, std::size_t> link_numbers;
    std::map<PlanItem, ReportedLoad> loads;
    std::set<PlanItem> overloaded;
    std::set<PlanItem> unprotected;
    std::map<PlanItem, ReportedPaths> detours;
};

/// Sums that were added up in another order differ in their last digits.
bool differ_visibly(double one, double other) {
    return std::abs(one - other) > 1e-6 * std::max(std::abs(one), std::abs(other));
}

Json before_and_after(const Json& before, const Json& after) {
    return {{"before", before}, {"after", after}};
}

Json changed_figures(const Json& earlier, const Json& report) {
    Json figures = Json::object();
    const auto add = [&](const std::string& key, const auto& read) {
        figures[key] = before_and_after(read(earlier), read(report));
    };
    const auto add_number = [&](const std::string& key, const std::string& pointer) {
        add(key, [&](const Json& json) { return value_or_null(number_at(json, pointer)); });
    };
    for (const std::string key : {"scheme", "protect"})
        add(key, [&](const Json& json) { return Json(json.at(key).get<std::string>()); });
    for (const std::string key : {"routers", "links", "lsps", "protection_labels"})
        add(key, [&](const Json& json) { return Json(json.at(key).get<std::size_t>()); });
    for (const std::string key : {"working", "spare", "spare_ratio", "oversubscription"})
        add_number(key, '/' + key);
    add_number("mean_added_delay_ms", "/added_delay_ms/mean");
    add_number("worst_added_delay_ms", "/added_delay_ms/worst");
    for (const std::string key : {"cycles", "unprotected", "overloaded"})
        add(key, [&](const Json& json) { return Json(json.at(key).size()); });
    return figures;
}

Json routers_only_in(const ReportedPlan& one, const ReportedPlan& other) {
    std::vector<std::string> names;
    std::ranges::set_difference(one.routers, other.routers, std::back_inserter(names));
    return names;
}

/// Lists the directions of the new plan's links, with the greatest change first. A new link had no
/// load before.
Json changed_loads(const ReportedPlan& before, const ReportedPlan& after) {
    std::multimap<double, Json, std::greater<>> by_change;
    for (const auto& [arc, now] : after.loads) {
        const auto found = before.loads.find(arc);
        const ReportedLoad then = found == before.loads.end() ? ReportedLoad() : found->second;
        if (!differ_visibly(then.working, now.working) && !differ_visibly(then.spare, now.spare) &&
            then.capacity == now.capacity)
            continue;
        Json item = after.json_of(arc);
        item["working"] = before_and_after(then.working, now.working);
        item["spare"] = before_and_after(then.spare, now.spare);
        item["capacity"] =
            before_and_after(value_or_null(then.capacity), value_or_null(now.capacity));
        by_change.emplace(std::abs(now.working - then.working) + std::abs(now.spare - then.spare),
                          std::move(item));
    }
    Json list = Json::array();
    for (auto& [change, item] : by_change) list.push_back(std::move(item));
    return list;
}

Json reported_paths_json(const ReportedPaths& paths) {
    Json list = Json::array();
    for (const auto& [arcs, share] : paths) {
        std::vector<std::string> via;
        for (const PlanItem& arc : arcs) via.push_back(arc.from);
        if (!arcs.empty()) via.push_back(arcs.back().to);
        list.push_back({{"via", via}, {"share", share}});
    }
    return list;
}

Json changed_detours(const ReportedPlan& before, const ReportedPlan& after) {
    const auto is_same_path = [](const auto& one, const auto& other) {
        return one.first == other.first && !differ_visibly(one.second, other.second);
    };
    Json changed = Json::array();
    std::size_t in_both = 0;
    for (const auto& [request, paths] : after.detours) {
        const auto earlier = before.detours.find(request);
        if (earlier == before.detours.end()) continue;
        ++in_both;
        if (std::ranges::equal(earlier->second, paths, is_same_path)) continue;
        changed.push_back(after.json_of(request));
        changed.back().update(
            before_and_after(reported_paths_json(earlier->second), reported_paths_json(paths)));
    }
    return {{"added", after.detours.size() - in_both},
            {"removed", before.detours.size() - in_both},
            {"unchanged", in_both - changed.size()},
            {"changed", std::move(changed)}};
}

bool nests_too_deep(std::string_view json) {
    std::size_t depth = 0;
    bool is_in_string = false;
    for (std::size_t i = 0; i < json.size(); ++i) {
        const char letter = json[i];
        if (letter == '\\') ++i;
        if (letter == '"') is_in_string = !is_in_string;
        if (is_in_string) continue;
        if ((letter == '[' || letter == '{') && ++depth > limits::nesting) return true;
        if ((letter == ']' || letter == '}') && depth > 0) --depth;
    }
    return false;
}

}  // namespace

Json changes_between(const Json& earlier, const Json& report) {
    const ReportedPlan before(earlier);
    const ReportedPlan after(report);
    Json json{{"figures", changed_figures(earlier, report)},
              {"routers_added", routers_only_in(after, before)},
              {"routers_removed", routers_only_in(before, after)}};
    json["links_added"] = after.list_of(
        after.links, [&](const PlanItem& link) { return !before.loads.contains(link); });
    json["links_removed"] = after.list_of(
        before.links, [&](const PlanItem& link) { return !after.loads.contains(link); });
    json["newly_unprotected"] = after.list_of(
        after.unprotected, [&](const PlanItem& item) { return !before.is_unprotected(item); });
    json["newly_protected"] = after.list_of(
        before.unprotected, [&](const PlanItem& item) { return after.detours.contains(item); });
    json["newly_overloaded"] = after.list_of(
        after.overloaded, [&](const PlanItem& arc) { return !before.overloaded.contains(arc); });
    json["no_longer_overloaded"] = after.list_of(before.overloaded, [&](const PlanItem& arc) {
        return after.loads.contains(arc) && !after.overloaded.contains(arc);
    });
    json["loads"] = changed_loads(before, after);
    json["detours"] = changed_detours(before, after);
    return json;
}

Json changes_since(const std::filesystem::path& folder, const Json& report) {
    const auto refusal = [](const std::string& cause) {
        return Json{{"error", cause + ", so there is nothing to compare this plan with"}};
    };
    const std::string damaged =
        "the report.json in the folder given to --from is not a plan's report";
    const std::filesystem::path file = folder / "report.json";
    if (std::error_code error; !std::filesystem::exists(file, error))
        return refusal("the folder given to --from has no report.json");
    try {
        const std::string text = read_file(file, limits::router_file_bytes);
        // An ordered object copies its values as it grows, which recurses as deep as they nest.
        if (nests_too_deep(text)) return refusal(damaged);
        return changes_between(Json::parse(text), report);
    } catch (const InputError& error) {
        return refusal(error.what());
    } catch (const Json::exception&) {
        return refusal(damaged);
    }
}

}  // namespace pcycle
