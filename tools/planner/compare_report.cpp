#include "tools/planner/compare_report.hpp"

#include <fmt/core.h>

#include "tools/render/table.hpp"

namespace pcycle {
namespace {

std::string decimals(const Json& number, int count) {
    return fmt::format("{:.{}f}", number.get<double>(), count);
}

std::string delays_of(const Json& figures) {
    const Json& delay = figures["added_delay_ms"];
    return delay.is_null() ? "-" : decimals(delay["mean"], 2) + ", " + decimals(delay["worst"], 2);
}

/// The column is there only for a network that has capacities.
void add_oversubscription(const Json& figures, Row& row) {
    if (!figures["oversubscription"].is_null())
        row.push_back(decimals(figures["oversubscription"], 2));
}

void add_oversubscription_title(const Json& comparison, Row& row, std::string title) {
    if (!comparison["baselines"][0]["oversubscription"].is_null()) row.push_back(std::move(title));
}

std::string schemes_text(const Json& comparison) {
    std::vector<Row> rows{{"", "", "Real", ""}, {"Protect", "Scheme", "Spare/working", "Added ms"}};
    add_oversubscription_title(comparison, rows[0], "");
    add_oversubscription_title(comparison, rows[1], "Load/capacity");
    rows[0].insert(rows[0].end(), {"", "", "", "By the paper"});
    rows[1].insert(rows[1].end(),
                   {"Labels", "Cycles", "Unprotected", "Spare/working", "Hop cost", "Labels"});
    std::string remarks;
    for (const Json& baseline : comparison["baselines"]) {
        rows.push_back({baseline["protect"], baseline["scheme"],
                        decimals(baseline["spare_ratio"], 3), delays_of(baseline)});
        add_oversubscription(baseline, rows.back());
        for (const Json& report : comparison["schemes"]) {
            if (report["protect"] != baseline["protect"]) continue;
            Row& row = rows.emplace_back(Row{report["protect"], report["scheme"]});
            if (report.contains("error")) {
                remarks +=
                    fmt::format("{}, {}: {}\n", row[0], row[1], report["error"].get<std::string>());
                row.emplace_back("-");
                continue;
            }
            if (report.contains("optimisation") && report["optimisation"]["finished"] == false) {
                remarks += fmt::format("{}, {}: the search was cut short; raise --time-limit\n",
                                       row[0], row[1]);
            }
            const Json& paper = report["paper"];
            row.insert(row.end(), {decimals(report["spare_ratio"], 3), delays_of(report)});
            add_oversubscription(report, row);
            row.insert(
                row.end(),
                {report["protection_labels"].dump(), std::to_string(report["cycles"].size()),
                 std::to_string(report["unprotected"].size()), decimals(paper["spare_ratio"], 3),
                 decimals(paper["backup_hops"], 1), paper["labels"].dump()});
        }
    }
    return format_table(rows) + (remarks.empty() ? "" : '\n' + remarks);
}

std::string curve_text(const Json& comparison) {
    const Json& curve = comparison["curve"];
    if (curve.empty())
        return "\nGive the links delays, or the routers positions, to weigh spare against delay.\n";
    const double baseline = comparison["baselines"].back()["spare"];
    std::vector<Row> rows{{"Flags to add", "Spare/working", "Of TI-LFA's", "Added ms", "Labels"}};
    add_oversubscription_title(comparison, rows[0], "Load/capacity");
    for (const Json& point : curve) {
        rows.push_back({point["flags"], decimals(point["spare_ratio"], 3),
                        baseline > 0 ? decimals(point["spare"].get<double>() / baseline, 2) : "-",
                        delays_of(point), point["protection_labels"].dump()});
        add_oversubscription(point, rows.back());
    }
    return fmt::format(
        "\nAdded ms gives the mean and the worst delay that a repair adds.\n"
        "Spare capacity against delay, for optimal with --protect {}:\n\n{}",
        curve[0]["protect"].get<std::string>(), format_table(rows));
}

}  // namespace

Json comparison_json(Json comparison) {
    for (Json& report : comparison["schemes"]) {
        for (const char* detail : {"format", "nodes", "loads", "detours", "cycle_links",
                                   "overloaded", "unrouted", "failures", "demands"})
            report.erase(detail);
    }
    return comparison;
}

std::string comparison_text(const Json& comparison) {
    return schemes_text(comparison) + curve_text(comparison);
}

}  // namespace pcycle
