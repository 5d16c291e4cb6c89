#include "tools/planner/plan_report.hpp"

#include <fmt/format.h>

#include "config/values/error.hpp"
#include "tools/render/table.hpp"

namespace pcycle {
namespace {

/// The text report cuts each list to this many lines. The JSON has the lists whole.
constexpr std::size_t max_lines_listed = 12;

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
    const std::vector<double> rates = moved_rates(design.problem, design.protection);
    Json detours = Json::array();
    for (DetourRequestId id = 0; id < design.problem.requests.size(); ++id) {
        if (design.protection.detours[id].paths.empty()) continue;
        Json detour = request_json(design.problem, design.problem.requests[id]);
        detour["rate"] = rates[id];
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

Json load_json(const Design& design, Arc arc) {
    const Problem& problem = design.problem;
    return {{"from", problem.network.name(problem.graph.tail(arc))},
            {"to", problem.network.name(problem.graph.head(arc))},
            {"link", link_of(arc)},
            {"working", problem.routing.loads[arc].rate},
            {"spare", design.capacity.spare[arc]},
            {"capacity", value_or_null(problem.network.links[link_of(arc)].capacity)}};
}

Json ends_json(const Problem& problem, const OwnLsp& lsp) {
    return {{"from", problem.network.name(lsp.from)}, {"to", problem.network.name(lsp.to)}};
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
        json["no_alternative"].back()["reason"] = "a bridge lies between them";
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

}  // namespace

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
              {"working_labels", design.labelled.working_labels},
              {"protection_labels", design.labelled.protection_labels},
              {"paper",
               {{"spare_ratio", design.ratio(design.paper.spare)},
                {"spare_ratio_unshared", design.ratio(design.paper.spare_unshared)},
                {"backup_hops", design.paper.backup_hops},
                {"labels", design.paper.labels}}},
              {"notes", design.notes()}};
    if (problem.options.earlier) json["kept_lsps"] = design.labelled.kept_lsps;
    if (const std::optional<Bound>& bound = design.protection.bound) {
        json["optimisation"] = {{"objective", name_of(problem.options.objective)},
                                {"value", design.objective_value()},
                                {"lower_bound", design.gap() ? Json(bound->lower) : Json()},
                                {"gap", value_or_null(design.gap())},
                                {"finished", bound->is_finished}};
    }
    for (const char* key :
         {"cycles", "cycle_links", "unprotected", "unrouted", "overloaded", "loads"})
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
    for (const Arc arc : design.capacity.overloaded)
        json["overloaded"].push_back(load_json(design, arc));
    for (Arc arc = 0; arc < problem.graph.arcs(); ++arc) {
        json["loads"].push_back(load_json(design, arc));
        json["loads"].back()["srlg"] = problem.network.links[link_of(arc)].srlg;
    }
    json["detours"] = detours_json(design);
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
        alone.push_back(problem.network.name(lsp.from) + " to " + problem.network.name(lsp.to));
    }
    if (capacity.oversubscription) {
        rows.push_back({"Oversubscription",
                        fmt::format("{:.3f} at worst; {} link directions over capacity",
                                    *capacity.oversubscription, capacity.overloaded.size())});
    }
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
           listing("No disjoint alternative, since a bridge lies between them; these use otel",
                   alone) +
           listing("Notes", design.notes());
}

}  // namespace pcycle
