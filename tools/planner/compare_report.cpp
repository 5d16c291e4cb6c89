#include "tools/planner/compare_report.hpp"

#include <fmt/core.h>

#include "tools/render/table.hpp"

namespace pcycle {

Json comparison_json(const Json& reports) {
    Json schemes = reports;
    for (Json& report : schemes) {
        for (const char* detail :
             {"format", "nodes", "loads", "detours", "cycle_links", "overloaded", "unrouted"})
            report.erase(detail);
    }
    return {{"schemes", schemes}};
}

std::string comparison_text(const Json& reports) {
    std::vector<Row> rows{{"", "", "Real", "", "", "", "By the paper"},
                          {"Protect", "Scheme", "Spare/working", "Labels", "Cycles", "Unprotected",
                           "Spare/working", "Hop cost", "Labels"}};
    std::string remarks;
    for (const Json& report : reports) {
        Row& row = rows.emplace_back(Row{report["protect"], report["scheme"]});
        if (report.contains("error")) {
            remarks +=
                fmt::format("{}, {}: {}\n", row[0], row[1], report["error"].get<std::string>());
            row.emplace_back("-");
            continue;
        }
        if (report.contains("optimisation") && report["optimisation"]["finished"] == false) {
            remarks += fmt::format("{}, {}: the search was cut short; raise --time-limit\n", row[0],
                                   row[1]);
        }
        const Json& paper = report["paper"];
        row.insert(
            row.end(),
            {fmt::format("{:.3f}", report["spare_ratio"].get<double>()),
             report["protection_labels"].dump(), std::to_string(report["cycles"].size()),
             std::to_string(report["unprotected"].size()),
             fmt::format("{:.3f}", paper["spare_ratio"].get<double>()),
             fmt::format("{:.1f}", paper["backup_hops"].get<double>()), paper["labels"].dump()});
    }
    return format_table(rows) + (remarks.empty() ? "" : '\n' + remarks);
}

}  // namespace pcycle
