// Formats the changes between two plans for a terminal. The JSON and the page list them in full.
#include <fmt/format.h>

#include "tools/planner/plan_changes.hpp"
#include "tools/render/table.hpp"

namespace pcycle {
namespace {

constexpr std::size_t max_changes_named = 4;

std::string changed_value_text(const Json& value) {
    if (value.is_string()) return value;
    return value.is_null() ? "unknown" : format_number(value.get<double>());
}

/// Returns "3 -> 5", or nothing if the two look the same.
std::string change_text(const Json& change) {
    const std::string before = changed_value_text(change["before"]);
    const std::string after = changed_value_text(change["after"]);
    return before == after ? "" : before + " -> " + after;
}

std::string changed_router_text(const Json& name) { return name; }

std::string changed_link_text(const Json& link) {
    return link["from"].get<std::string>() + '-' + link["to"].get<std::string>();
}

std::string changed_arc_text(const Json& arc) {
    return arc["from"].get<std::string>() + " > " + arc["to"].get<std::string>();
}

std::string changed_request_text(const Json& request) {
    if (!request.contains("around")) return "link " + changed_link_text(request);
    return fmt::format("router {} from {} to {}", request["around"].get<std::string>(),
                       request["from"].get<std::string>(), request["to"].get<std::string>());
}

void add_changed_list(std::vector<Row>& rows, const std::string& title, const Json& list,
                      std::string (*describe)(const Json&)) {
    if (list.empty()) return;
    std::string text;
    for (std::size_t i = 0; i < std::min(list.size(), max_changes_named); ++i)
        text += (i == 0 ? "" : ", ") + describe(list[i]);
    if (list.size() > max_changes_named)
        text += fmt::format(" and {} more", list.size() - max_changes_named);
    rows.push_back({title, text});
}

void add_changed_loads(std::vector<Row>& rows, const Json& loads) {
    std::size_t named = 0;
    for (const Json& load : loads) {
        if (named == max_changes_named) {
            rows.push_back({"", fmt::format("and {} more, in report.json", loads.size() - named)});
            break;
        }
        std::vector<std::string> parts;
        for (const std::string key : {"working", "spare", "capacity"}) {
            if (const std::string text = change_text(load[key]); !text.empty())
                parts.push_back(fmt::format("{} {}", key, text));
        }
        if (parts.empty()) parts.emplace_back("by less than 0.001");
        rows.push_back({named++ == 0 ? "Loads" : "",
                        fmt::format("{}: {}", changed_arc_text(load), fmt::join(parts, ", "))});
    }
}

}  // namespace

std::string changes_text(const Json& changes) {
    const std::string heading = "\nChanges since the earlier plan:";
    if (changes.contains("error"))
        return fmt::format("{}\n  {}\n", heading, changes["error"].get<std::string>());
    std::vector<Row> rows;
    add_changed_list(rows, "Routers added", changes["routers_added"], changed_router_text);
    add_changed_list(rows, "Routers removed", changes["routers_removed"], changed_router_text);
    add_changed_list(rows, "Links added", changes["links_added"], changed_link_text);
    add_changed_list(rows, "Links removed", changes["links_removed"], changed_link_text);
    for (const auto& [key, title] : {std::pair("scheme", "Scheme"),
                                     {"protect", "--protect"},
                                     {"lsps", "LSPs"},
                                     {"working", "Working capacity"},
                                     {"spare", "Spare capacity"},
                                     {"oversubscription", "Oversubscription"},
                                     {"mean_added_delay_ms", "Mean added ms"},
                                     {"worst_added_delay_ms", "Worst added ms"},
                                     {"protection_labels", "Protection labels"},
                                     {"cycles", "Cycles"},
                                     {"unprotected", "Unprotected"}}) {
        if (const std::string text = change_text(changes["figures"][key]); !text.empty())
            rows.push_back({title, text});
    }
    add_changed_list(rows, "Newly unprotected", changes["newly_unprotected"], changed_request_text);
    add_changed_list(rows, "Newly protected", changes["newly_protected"], changed_request_text);
    add_changed_list(rows, "Newly overloaded", changes["newly_overloaded"], changed_arc_text);
    add_changed_list(rows, "No longer overloaded", changes["no_longer_overloaded"],
                     changed_arc_text);
    const Json& detours = changes["detours"];
    if (!detours["changed"].empty() || detours["added"] != 0 || detours["removed"] != 0) {
        rows.push_back(
            {"Detours", fmt::format("{} changed, {} added, {} removed, {} as they were",
                                    detours["changed"].size(), detours["added"].dump(),
                                    detours["removed"].dump(), detours["unchanged"].dump())});
    }
    add_changed_loads(rows, changes["loads"]);
    if (rows.empty()) return heading + " none\n";
    for (Row& row : rows) row[0].insert(0, "  ");
    return heading + '\n' + format_table(rows);
}

}  // namespace pcycle
