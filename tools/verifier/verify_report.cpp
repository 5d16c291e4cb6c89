#include "tools/verifier/verify_report.hpp"

#include <fmt/format.h>

#include "config/values/error.hpp"
#include "tools/render/table.hpp"

namespace pcycle {
namespace {

/// Routes are cut to this length, because a loop would fill the screen.
constexpr std::size_t max_hops_shown = 16;

Json json_of(const Tally& tally) {
    Json json;
    for (std::size_t i = 0; i < outcome_names.size(); ++i)
        json[std::string(outcome_names[i])] = tally.counts[i];
    return json;
}

Row row_of(const char* title, const Tally& tally) {
    Row row{title};
    for (const std::uint64_t count : tally.counts) row.push_back(std::to_string(count));
    return row;
}

std::string_view name_of(Outcome outcome) {
    return outcome_names[static_cast<std::size_t>(outcome)];
}

std::string describe_loads(const Plan& plan, const Verdict& verdict) {
    if (!verdict.has_loads) return "The plan gives no loads to compare with.\n";
    if (verdict.load_faults.empty() && !verdict.has_failure_loads)
        return "The working loads are the plan's. It gives none to compare for these failures.\n";
    if (verdict.load_faults.empty()) return "The links carry the loads that the plan gives.\n";
    std::vector<Row> rows{{"Link", "Figure", "Planned", "Forwarded"}};
    for (const auto& [arc, figure, planned, measured] : verdict.load_faults) {
        if (rows.size() > Verdict::max_faults_kept) break;
        const std::array ends = plan.links[link_of(arc)].ends;
        rows.push_back({plan.name(ends[end_of(arc)]) + " > " + plan.name(ends[1 - end_of(arc)]),
                        std::string(figure), format_number(planned), format_number(measured)});
    }
    return fmt::format("The routers' tables differ from the plan in {}:\n{}",
                       counted(verdict.load_faults.size(), "load"), format_table(rows));
}

}  // namespace

Json verify_json(const Plan& plan, const Verdict& verdict) {
    Json json{{"scenarios", verdict.scenarios}, {"lsps", plan.lsps.size()}};
    json.update(json_of(verdict.under_failure));
    json["lost_unprotected"] = verdict.lost_unprotected;
    json["intact"] = json_of(verdict.intact);
    json["failover"] = json_of(verdict.failover);
    json["probes"] = verdict.probes;
    json["faults"] = Json::array();
    for (const Fault& fault : verdict.faults) {
        json["faults"].push_back({{"scenario", fault.scenario},
                                  {"from", plan.name(fault.lsp.ingress)},
                                  {"to", plan.name(fault.lsp.egress)},
                                  {"outcome", name_of(fault.outcome)},
                                  {"cause", fault.cause},
                                  {"route", plan.names(fault.route)}});
    }
    json["loads_checked"] = verdict.has_loads;
    json["failure_loads_checked"] = verdict.has_failure_loads;
    json["load_faults"] = Json::array();
    for (const auto& [arc, figure, planned, measured] : verdict.load_faults) {
        const std::array ends = plan.links[link_of(arc)].ends;
        json["load_faults"].push_back({{"from", plan.name(ends[end_of(arc)])},
                                       {"to", plan.name(ends[1 - end_of(arc)])},
                                       {"link", link_of(arc)},
                                       {"figure", figure},
                                       {"planned", planned},
                                       {"measured", measured}});
    }
    return json;
}

std::string verify_text(const Plan& plan, const Verdict& verdict, bool has_converged) {
    Row heading{""};
    heading.insert(heading.end(), outcome_names.begin(), outcome_names.end());
    std::vector<Row> rows{heading, row_of("No failure", verdict.intact),
                          row_of("Under failure", verdict.under_failure)};
    if (verdict.failover.counts != Tally().counts)
        rows.push_back(row_of("Prefix failover", verdict.failover));
    std::string text =
        fmt::format("{} under {}, {}\n\n", counted(plan.lsps.size(), "LSP"),
                    counted(verdict.scenarios, "failure"), counted(verdict.probes, "packet")) +
        format_table(rows);
    if (verdict.scenarios == 0) text += "\nThe plan has nothing of this kind that could fail.\n";
    text += '\n' + describe_loads(plan, verdict);
    if (verdict.delivers()) return text + "Every LSP arrives wherever a path is left.\n";
    if (verdict.lost_unprotected != 0) {
        text += fmt::format("\nOf the lost, {} are ones that the plan does not call protected.\n",
                            verdict.lost_unprotected);
        if (!has_converged) text += "Routers may still reroute them: --converge shows it.\n";
        if (has_converged && !std::ranges::all_of(plan.lsps, reroutes, &Lsp::recovery))
            text += "makam, haskin and segment survive one failure; hybrid survives more.\n";
    }
    text += "\nThe first faults:\n";
    for (const Fault& fault : verdict.faults) {
        const std::span route(fault.route.data(), std::min(fault.route.size(), max_hops_shown));
        text += fmt::format("  {}: {} to {} is {} at {} ({}): {}{}\n", fault.scenario,
                            plan.name(fault.lsp.ingress), plan.name(fault.lsp.egress),
                            name_of(fault.outcome), plan.name(fault.route.back()), fault.cause,
                            fmt::join(plan.names(route), " > "),
                            route.size() < fault.route.size() ? " > ..." : "");
    }
    return text;
}

}  // namespace pcycle
