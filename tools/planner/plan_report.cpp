#include "tools/planner/plan_report.hpp"

#include <fmt/format.h>

#include "config/values/error.hpp"
#include "tools/planner/capacity_report.hpp"
#include "tools/planner/cure_report.hpp"

namespace pcycle {
namespace {

/// The text report cuts each list to this many lines. The JSON has the lists whole.
constexpr std::size_t max_lines_listed = 12;
/// The JSON lists only this many demands, the worst off first. That is every pair of 200 routers.
constexpr std::size_t max_demands_listed = 40'000;

double to_microsecond(double milliseconds) { return std::round(milliseconds * 1000) / 1000; }

std::vector<std::string> names_on(const Problem& problem, const Path& path) {
    std::vector<std::string> names;
    for (const RouterId router : problem.graph.routers_on(path))
        names.push_back(problem.network.name(router));
    return names;
}

Json request_json(const Problem& problem, const DetourRequest& request) {
    Json json{{"from", problem.network.name(request.point_of_local_repair)},
              {"to", problem.network.name(request.merge_point)}};
    if (request.around) json["around"] = problem.network.name(*request.around);
    json["link"] = link_of(request.arc);
    return json;
}

Json detours_json(const Design& design) {
    const MovedTraffic moved(design.problem, design.protection);
    Json detours = Json::array();
    for (DetourRequestId id = 0; id < design.problem.requests.size(); ++id) {
        if (design.protection.detours[id].paths.empty()) continue;
        Json detour = request_json(design.problem, design.problem.requests[id]);
        detour["rate"] = moved.load_of(id).rate;
        for (const DetourPath& way : design.protection.detours[id].paths) {
            Json path{{"via", names_on(design.problem, way.path)}, {"share", way.share}};
            for (const Arc arc : way.path) path["links"].push_back(link_of(arc));
            if (way.entry) path["cycle"] = way.entry->cycle;
            detour["paths"].push_back(std::move(path));
        }
        detours.push_back(std::move(detour));
    }
    return detours;
}

/// Without delays, a link counts as 1, and the figures are hops.
void add_demands_json(const Design& design, Json& json) {
    const Problem& problem = design.problem;
    const bool has_delays = problem.delays.are_known();
    const std::vector<WorstCase> cases = find_worst_cases(problem, design.protection);
    Json list = Json::array();
    for (const WorstCase& worst :
         std::span(cases).first(std::min(cases.size(), max_demands_listed))) {
        Json item{{"from", problem.network.name(worst.from)},
                  {"to", problem.network.name(worst.to)},
                  {"rate", worst.rate},
                  {has_delays ? "delay_ms" : "hops", to_microsecond(worst.working_delay)},
                  {has_delays ? "added_delay_ms" : "added_hops", to_microsecond(worst.added_delay)},
                  {"slowest_under", value_or_null(worst.slowest_under)}};
        if (worst.lost_under) item["lost_under"] = *worst.lost_under;
        list.push_back(std::move(item));
    }
    json["demands_not_listed"] = cases.size() - list.size();
    json["demands"] = std::move(list);
}

Json ends_json(const Problem& problem, const OwnLsp& lsp) {
    return {{"from", problem.network.name(lsp.from)}, {"to", problem.network.name(lsp.to)}};
}

std::string why_no_alternative(const OwnLsp& lsp) {
    return lsp.is_pinned ? "none was found beside its pinned path" : "a bridge lies between them";
}

void add_recovery_json(const Design& design, Json& json) {
    const Problem& problem = design.problem;
    json["recovery"] = name_of(problem.options.recovery);
    json["rerouting_labels"] = design.labelled.rerouting_labels;
    json["spare_on_alternatives"] = design.capacity.on_alternatives;
    json["alternatives"] = json["no_alternative"] = Json::array();
    for (const OwnLsp& lsp : problem.routing.own) {
        if (lsp.paths.branches.empty()) continue;
        Json item = ends_json(problem, lsp);
        item["recovery"] = name_of(lsp.recovery);
        item["working"] = names_on(problem, lsp.paths.working);
        item["alternative"] = names_on(problem, lsp.paths.branches.at(0));
        for (const auto& [position, branch] : lsp.paths.branches)
            item["branches"].push_back(names_on(problem, branch));
        json["alternatives"].push_back(std::move(item));
    }
    for (const std::size_t position : problem.routing.without_alternative) {
        json["no_alternative"].push_back(ends_json(problem, problem.routing.own[position]));
        json["no_alternative"].back()["reason"] = why_no_alternative(problem.routing.own[position]);
    }
}

std::string describe_recovery(const Routing& routing) {
    std::array<std::size_t, recovery_names.size()> counts{};
    std::size_t hitless = 0;
    for (const Demand& lsp : routing.lsps) {
        ++counts[static_cast<std::size_t>(*lsp.recovery)];
        hitless += *lsp.hitless ? 1 : 0;
    }
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < counts.size(); ++i) {
        if (counts[i] != 0) parts.push_back(fmt::format("{} {}", counts[i], recovery_names[i]));
    }
    return fmt::format("{}; {} hitless", fmt::join(parts, ", "), hitless);
}

std::string listing(std::string_view title, const std::vector<std::string>& lines) {
    if (lines.empty()) return "";
    std::string text = fmt::format("\n{}:\n", title);
    for (std::size_t i = 0; i < std::min(lines.size(), max_lines_listed); ++i)
        text += "  " + lines[i] + '\n';
    if (lines.size() > max_lines_listed)
        text += fmt::format("  and {} more, in report.json\n", lines.size() - max_lines_listed);
    return text;
}

std::string describe_detours(const Design& design) {
    std::size_t count = 0;
    std::size_t longest = 0;
    double hops = 0;
    for (const Detour& detour : design.protection.detours) {
        count += detour.paths.empty() ? 0 : 1;
        for (const DetourPath& way : detour.paths) {
            longest = std::max(longest, way.path.size());
            hops += way.share * static_cast<double>(way.path.size());
        }
    }
    if (count == 0) return "none";
    return fmt::format("{}, of {:.1f} hops on average and {} at most", count,
                       hops / static_cast<double>(count), longest);
}

/// Only LSPs that are recovered locally have planned detours whose delay can be given.
bool has_added_delay(const Problem& problem) {
    return problem.delays.are_known() &&
           std::ranges::any_of(problem.routing.lsps,
                               [](const Demand& lsp) { return lsp.recovery == Recovery::local; });
}

void add_delay_rows(const Design& design, std::vector<Row>& rows) {
    if (!has_added_delay(design.problem)) return;
    const auto describe = [](const AddedDelay& delay) {
        return fmt::format("{:.3f} ms on average and {:.3f} ms at worst", delay.mean, delay.worst);
    };
    rows.push_back({"Added delay", describe(design.added_delay)});
    if (const std::optional<TiLfa>& ti_lfa = design.protection.ti_lfa) {
        rows.push_back(
            {"TI-LFA", fmt::format("would need a spare of {}, and add {}",
                                   format_number(ti_lfa->spare), describe(ti_lfa->added_delay))});
        if (ti_lfa->oversubscription)
            rows.back().back() +=
                fmt::format("; oversubscription {:.3f}", *ti_lfa->oversubscription);
    }
}

}  // namespace

Json delay_json(const Problem& problem, const AddedDelay& delay) {
    if (!has_added_delay(problem)) return {};
    // Rounding to a nanosecond keeps a delay that is just at --max-delay from seeming to exceed it.
    const auto rounded = [](double milliseconds) { return std::round(milliseconds * 1e6) / 1e6; };
    return {{"mean", rounded(delay.mean)}, {"worst", rounded(delay.worst)}};
}

Json ti_lfa_json(const Problem& problem, const TiLfa& ti_lfa) {
    const double working = problem.routing.working();
    return {{"spare", ti_lfa.spare},
            {"spare_ratio", working == 0 ? 0 : ti_lfa.spare / working},
            {"oversubscription", value_or_null(ti_lfa.oversubscription)},
            {"added_delay_ms", delay_json(problem, ti_lfa.added_delay)}};
}

Json plan_json(const Design& design) {
    const Problem& problem = design.problem;
    Json json{{"format", report_format},
              {"scheme", name_of(problem.options.scheme)},
              {"protect", name_of(problem.options.protect)},
              {"routers", problem.graph.routers()},
              {"links", problem.graph.links()},
              {"lsps", problem.routing.lsps.size()},
              {"working", problem.routing.working()},
              {"spare", design.capacity.total_spare},
              {"spare_ratio", design.ratio(design.capacity.total_spare)},
              {"oversubscription", value_or_null(design.capacity.oversubscription)},
              {"added_delay_ms", delay_json(problem, design.added_delay)},
              {"working_labels", design.labelled.working_labels},
              {"protection_labels", design.labelled.protection_labels},
              {"paper",
               {{"spare_ratio", design.ratio(design.paper.spare)},
                {"spare_ratio_unshared", design.ratio(design.paper.spare_unshared)},
                {"backup_hops", design.paper.backup_hops},
                {"labels", design.paper.labels}}},
              {"notes", design.notes()}};
    if (const std::optional<ConferenceMetrics>& conference = design.paper.conference) {
        json["paper"]["conference"] = {{"spare_ratio", design.ratio(conference->spare)},
                                       {"labels", conference->labels}};
    }
    if (problem.options.earlier) json["kept_lsps"] = design.labelled.kept_lsps;
    if (design.protection.ti_lfa) json["ti_lfa"] = ti_lfa_json(problem, *design.protection.ti_lfa);
    if (const std::optional<Bound>& bound = design.protection.bound) {
        json["optimisation"] = {{"objective", name_of(problem.options.objective)},
                                {"value", design.objective_value()},
                                {"lower_bound", design.gap() ? Json(bound->lower) : Json()},
                                {"gap", value_or_null(design.gap())},
                                {"finished", bound->is_finished}};
    }
    for (const char* key : {"cycles", "cycle_links", "unprotected", "unrouted"})
        json[key] = Json::array();
    for (const Cycle& cycle : design.protection.cycles) {
        std::vector<std::string> names = names_on(problem, cycle);
        names.pop_back();
        json["cycles"].push_back(names);
        json["cycle_links"].push_back(Json::array());
        for (const Arc arc : cycle) json["cycle_links"].back().push_back(link_of(arc));
    }
    for (const auto& [request, reason] : design.unprotected()) {
        json["unprotected"].push_back(request_json(problem, *request));
        json["unprotected"].back()["reason"] = reason;
    }
    for (const Demand& demand : problem.routing.unrouted) {
        json["unrouted"].push_back(
            {{"from", problem.network.name(demand.from)}, {"to", problem.network.name(demand.to)}});
    }
    json["cures"] = cures_json(design);
    add_capacity_json(design, json);
    json["detours"] = detours_json(design);
    add_demands_json(design, json);
    add_recovery_json(design, json);
    json["nodes"] = Json::array();
    for (const NetworkRouter& router : problem.network.routers) {
        json["nodes"].push_back(
            {{"name", router.name}, {"position", value_or_null(router.position)}});
    }
    return json;
}

std::string plan_text(const Design& design) {
    const Problem& problem = design.problem;
    const Capacity& capacity = design.capacity;
    std::vector<std::string> cycles;
    for (const Cycle& cycle : design.protection.cycles)
        cycles.push_back(fmt::format("{}", fmt::join(names_on(problem, cycle), " - ")));
    std::vector<std::string> unprotected;
    for (const auto& [request, reason] : design.unprotected())
        unprotected.push_back(fmt::format("{}: {}", problem.describe(*request), reason));

    std::vector<Row> rows{
        {"Network", fmt::format("{}, {}, {}", counted(problem.graph.routers(), "router"),
                                counted(problem.graph.links(), "link"),
                                counted(problem.routing.lsps.size(), "LSP"))},
        {"Scheme", fmt::format("{}, --protect {}", name_of(problem.options.scheme),
                               name_of(problem.options.protect))},
        {"Working capacity", format_number(problem.routing.working())},
        {"Spare capacity",
         fmt::format("{} ({:.3f} of working)", format_number(capacity.total_spare),
                     design.ratio(capacity.total_spare))},
        {"Labels", fmt::format("{} for protection, {} for LSPs", design.labelled.protection_labels,
                               design.labelled.working_labels)},
        {"Cycles", std::to_string(cycles.size())},
        {"Detours", describe_detours(design)},
        {"Unprotected", unprotected.empty() ? "nothing" : std::to_string(unprotected.size())}};
    if (!problem.routing.own.empty())
        rows.push_back({"Recovery", describe_recovery(problem.routing)});
    std::vector<std::string> alone;
    for (const std::size_t position : problem.routing.without_alternative) {
        const OwnLsp& lsp = problem.routing.own[position];
        alone.push_back(problem.network.name(lsp.from) + " to " + problem.network.name(lsp.to) +
                        ": " + why_no_alternative(lsp));
    }
    add_delay_rows(design, rows);
    add_capacity_rows(design, rows);
    if (const std::optional<Bound>& bound = design.protection.bound) {
        const std::string found =
            design.gap() ? fmt::format("{}, so the gap is {:.2f}%", format_number(bound->lower),
                                       100 * *design.gap())
                         : "none known";
        rows.push_back(
            {"Lower bound", found + (bound->is_finished ? "" : "; the search was cut short")});
    }
    if (!problem.routing.unrouted.empty()) {
        rows.push_back({"Unrouted", fmt::format("{} demands, between routers that no path joins",
                                                problem.routing.unrouted.size())});
    }
    return format_table(rows) + listing("Cycles", cycles) + listing("Unprotected", unprotected) +
           listing("New links that would protect these", describe_cures(design)) +
           listing("Over capacity", describe_overloads(design)) +
           listing("Capacity to add", describe_capacity_to_add(design)) +
           listing("No disjoint alternative; these use otel", alone) +
           listing("Notes", design.notes());
}

}  // namespace pcycle
