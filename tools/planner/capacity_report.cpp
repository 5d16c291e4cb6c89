#include "tools/planner/capacity_report.hpp"

#include <fmt/format.h>

#include <numeric>

#include "config/values/error.hpp"

namespace pcycle {
namespace {

constexpr std::size_t max_failures_named = 3;

Json arc_json(const Problem& problem, Arc arc) {
    return {{"from", problem.network.name(problem.graph.tail(arc))},
            {"to", problem.network.name(problem.graph.head(arc))},
            {"link", link_of(arc)}};
}

Json load_json(const Design& design, Arc arc) {
    Json json = arc_json(design.problem, arc);
    json["working"] = design.problem.routing.loads[arc].rate;
    json["spare"] = design.capacity.spare[arc];
    json["capacity"] = value_or_null(design.problem.network.links[link_of(arc)].capacity);
    return json;
}

Json failure_json(const Design& design, std::size_t id) {
    const Failure& failure = design.problem.failures[id];
    Json json{{"name", design.problem.describe(failure)}};
    if (failure.router) {
        json["router"] = design.problem.network.name(*failure.router);
    } else if (failure.risk.empty()) {
        json["link"] = failure.links.front();
    } else {
        json["srlg"] = failure.risk;
    }
    json["added"] = design.capacity.added[id];
    return json;
}

std::map<Arc, std::vector<Overload>> overloads_by_arc(const Capacity& capacity) {
    std::map<Arc, std::vector<Overload>> by_arc;
    for (const Overload& overload : capacity.overloads) by_arc[overload.arc].push_back(overload);
    return by_arc;
}

std::string name_of_failure(const Problem& problem, const Overload& overload) {
    return overload.failure ? problem.describe(problem.failures[*overload.failure]) : "no failure";
}

struct UndeliverableFigures {
    explicit UndeliverableFigures(const Design& design) {
        for (Arc arc = 0; arc < design.problem.graph.arcs(); ++arc) {
            const double added = design.capacity.with_undeliverable[arc];
            const double excess = added - design.capacity.spare[arc];
            if (excess > 1e-9 * added) spare += excess;
            if (const auto capacity = design.problem.network.links[link_of(arc)].capacity) {
                oversubscription =
                    std::max(oversubscription.value_or(0),
                             (design.problem.routing.loads[arc].rate + added) / *capacity);
            }
        }
    }

    /// This much more spare capacity would carry the undeliverable traffic too.
    double spare = 0;
    std::optional<double> oversubscription;
};

double sum_of(const std::vector<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0);
}

Json capacity_to_add_json(const Design& design) {
    if (design.capacity.overloaded.empty()) return {};
    const std::vector<double> added = design.capacity_to_add();
    Json json{{"total", sum_of(added)},
              {"least", !design.protection.least_capacity_to_add.empty()},
              {"links", Json::array()}};
    for (LinkId link = 0; link < added.size(); ++link) {
        if (added[link] == 0) continue;
        Json item = arc_json(design.problem, arc_of(link, 0));
        item["capacity"] = *design.problem.network.links[link].capacity;
        item["add"] = added[link];
        json["links"].push_back(std::move(item));
    }
    return json;
}

}  // namespace

void add_capacity_json(const Design& design, Json& json) {
    const Problem& problem = design.problem;
    const UndeliverableFigures undeliverable(design);
    json["undeliverable"] = {{"spare", undeliverable.spare},
                             {"oversubscription", value_or_null(undeliverable.oversubscription)}};
    json["capacity_to_add"] = capacity_to_add_json(design);
    for (const char* key : {"overloaded", "loads", "failures"}) json[key] = Json::array();
    std::map<Arc, std::vector<Overload>> overloads = overloads_by_arc(design.capacity);
    for (const Arc arc : design.capacity.overloaded) {
        Json item = load_json(design, arc);
        for (const Overload& overload : overloads[arc]) {
            item["under"].push_back({{"name", name_of_failure(problem, overload)},
                                     {"failure", value_or_null(overload.failure)},
                                     {"load", overload.load}});
        }
        json["overloaded"].push_back(std::move(item));
    }
    for (Arc arc = 0; arc < problem.graph.arcs(); ++arc) {
        Json item = load_json(design, arc);
        item["srlg"] = problem.network.links[link_of(arc)].srlg;
        item["with_undeliverable"] = design.capacity.with_undeliverable[arc];
        item["delay_ms"] = problem.delays.are_known() ? Json(problem.delays.of(arc)) : Json();
        json["loads"].push_back(std::move(item));
    }
    for (std::size_t id = 0; id < problem.failures.size(); ++id)
        json["failures"].push_back(failure_json(design, id));
}

void add_capacity_rows(const Design& design, std::vector<Row>& rows) {
    const Capacity& capacity = design.capacity;
    if (capacity.oversubscription) {
        rows.push_back({"Oversubscription",
                        fmt::format("{:.3f} at worst; {} over capacity", *capacity.oversubscription,
                                    counted(capacity.overloaded.size(), "link direction"))});
    }
    if (!capacity.overloaded.empty()) {
        rows.push_back({"Capacity to add", format_number(sum_of(design.capacity_to_add())) +
                                               (design.protection.least_capacity_to_add.empty()
                                                    ? ", for this plan to fit"
                                                    : ", the least with which any plan fits")});
    }
    const UndeliverableFigures undeliverable(design);
    if (undeliverable.spare == 0) return;
    std::string text = fmt::format("{} beyond the spare, in traffic for a failed router",
                                   format_number(undeliverable.spare));
    if (undeliverable.oversubscription)
        text += fmt::format("; oversubscription {:.3f}", *undeliverable.oversubscription);
    rows.push_back({"Undeliverable", text});
}

std::vector<std::string> describe_overloads(const Design& design) {
    const Problem& problem = design.problem;
    std::map<Arc, std::vector<Overload>> by_arc = overloads_by_arc(design.capacity);
    std::vector<std::string> lines;
    for (const Overload& worst : design.capacity.overloads) {
        const auto of_arc = by_arc.extract(worst.arc);
        if (!of_arc) continue;
        std::vector<std::string> loads;
        for (const Overload& overload : of_arc.mapped()) {
            if (loads.size() < max_failures_named || !overload.failure) {
                loads.push_back(fmt::format("{} under {}", format_number(overload.load),
                                            name_of_failure(problem, overload)));
            }
        }
        if (const std::size_t more = of_arc.mapped().size() - loads.size())
            loads.push_back("and too much under " + counted(more, "more failure"));
        lines.push_back(fmt::format(
            "{} > {}, of capacity {}: {}", problem.network.name(problem.graph.tail(worst.arc)),
            problem.network.name(problem.graph.head(worst.arc)),
            format_number(*problem.network.links[link_of(worst.arc)].capacity),
            fmt::join(loads, ", ")));
    }
    return lines;
}

std::vector<std::string> describe_capacity_to_add(const Design& design) {
    const Network& network = design.problem.network;
    const std::vector<double> added = design.capacity_to_add();
    std::vector<LinkId> order(added.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(), [&](LinkId link) { return added[link]; });
    std::vector<std::string> lines;
    for (const LinkId id : order) {
        if (added[id] == 0) break;
        const NetworkLink& link = network.links[id];
        lines.push_back(fmt::format("link {}-{}: {} more than its {}", network.name(link.ends[0]),
                                    network.name(link.ends[1]), format_number(added[id]),
                                    format_number(*link.capacity)));
    }
    return lines;
}

}  // namespace pcycle
