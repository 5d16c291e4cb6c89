#include "tools/lab/lab_report.hpp"

#include <fmt/format.h>

#include "tools/render/table.hpp"

namespace pcycle {
namespace {

using lab::Measurement;
using lab::Trial;

/// Above this many failures, the text leaves the routes to the JSON.
constexpr std::size_t max_routes_shown = 4;

template <typename Member>
std::optional<Duration> percentile_of(const Measurement& measurement, Member member,
                                      double percent = 50) {
    std::vector<Duration> values;
    for (const Trial& trial : measurement.trials) {
        if (const std::optional<Duration> value = trial.*member) values.push_back(*value);
    }
    return values.empty() ? std::nullopt : std::optional(probe::percentile(values, percent));
}

std::uint64_t sum_of(const Measurement& measurement, std::uint64_t Trial::*member) {
    std::uint64_t sum = 0;
    for (const Trial& trial : measurement.trials) sum += trial.*member;
    return sum;
}

bool is_repaired(const Measurement& measurement) {
    return std::ranges::all_of(measurement.trials, &Trial::is_repaired);
}

Json json_of(std::optional<Duration> duration) {
    return duration ? Json(microseconds_for_json(*duration)) : Json();
}

std::string text_of(std::optional<Duration> duration) {
    return duration ? format_duration(*duration) : "-";
}

std::string outage_text(const Measurement& measurement) {
    if (!is_repaired(measurement)) return "not repaired";
    if (measurement.lsps == 0) return "no traffic";
    return sum_of(measurement, &Trial::lost) == 0
               ? "no loss at this rate"
               : text_of(percentile_of(measurement, &Trial::outage));
}

Json json_of(const Plan& plan, const lab::Routes& routes) {
    Json list = Json::array();
    for (const std::vector<RouterId>& route : routes) list.push_back(plan.names(route));
    return list;
}

Json json_of(const Plan& plan, const char* kind, const Measurement& measurement) {
    Json outages = Json::array();
    for (const Trial& trial : measurement.trials) outages.push_back(json_of(trial.outage));
    return {{kind, measurement.name},
            {"lsps", measurement.lsps},
            {"unreachable", measurement.unreachable},
            {"repaired", is_repaired(measurement)},
            {"outage_us", json_of(percentile_of(measurement, &Trial::outage))},
            {"outage_p99_us", json_of(percentile_of(measurement, &Trial::outage, 99))},
            {"detection_us", json_of(percentile_of(measurement, &Trial::detection))},
            {"switch_us", json_of(percentile_of(measurement, &Trial::switching))},
            {"pause_us", json_of(percentile_of(measurement, &Trial::pause))},
            {"sent", sum_of(measurement, &Trial::sent)},
            {"lost", sum_of(measurement, &Trial::lost)},
            {"duplicated", sum_of(measurement, &Trial::duplicated)},
            {"reordered", sum_of(measurement, &Trial::reordered)},
            {"not_sent", sum_of(measurement, &Trial::missed)},
            {"outages_us", outages},
            {"routes_before", json_of(plan, measurement.before)},
            {"routes_after", json_of(plan, measurement.after)}};
}

std::string routes_text(const Plan& plan, const Measurement& measurement) {
    if (measurement.before == measurement.after) return "";
    std::vector<Row> rows;
    for (const auto& [title, routes] :
         {std::pair("  before", &measurement.before), std::pair("  after", &measurement.after)}) {
        for (const std::vector<RouterId>& route : *routes) {
            rows.push_back({&route == &routes->front() ? title : "  or",
                            fmt::format("{}", fmt::join(plan.names(route), " > "))});
        }
        if (routes->empty()) rows.push_back({title, "none"});
    }
    const std::vector<RouterId>& route = measurement.before.front();
    return fmt::format("\nRoute from {} to {}, as {} fails:\n{}", plan.name(route.front()),
                       plan.name(route.back()), measurement.name, format_table(rows));
}

std::string failures_text(const lab::Result& result) {
    if (result.failures.empty()) return "";
    const std::size_t repeats = result.failures.front().trials.size();
    std::vector<Row> rows{{"Failure", "LSPs", "Outage", "Detection", "Switch", "Worst", "Lost",
                           "Duplicated", "Reordered", "Cut off"}};
    for (const Measurement& each : result.failures) {
        rows.push_back({each.name, std::to_string(each.lsps), outage_text(each),
                        text_of(percentile_of(each, &Trial::detection)),
                        text_of(percentile_of(each, &Trial::switching)),
                        text_of(percentile_of(each, &Trial::outage, 100)),
                        std::to_string(sum_of(each, &Trial::lost)),
                        std::to_string(sum_of(each, &Trial::duplicated)),
                        std::to_string(sum_of(each, &Trial::reordered)),
                        std::to_string(each.unreachable)});
    }
    return '\n' + format_table(rows) +
           (repeats == 1 ? ""
                         : fmt::format("Times are medians of {} cuts, and counts are their sums.\n",
                                       repeats));
}

std::string repairs_text(const lab::Result& result) {
    if (result.repairs.empty()) return "";
    std::vector<Row> rows{{"Repair", "LSPs", "Outage", "Lost", "Duplicated", "Reordered"}};
    for (const Measurement& each : result.repairs) {
        rows.push_back({each.name, std::to_string(each.lsps), outage_text(each),
                        std::to_string(sum_of(each, &Trial::lost)),
                        std::to_string(sum_of(each, &Trial::duplicated)),
                        std::to_string(sum_of(each, &Trial::reordered))});
    }
    return '\n' + format_table(rows);
}

}  // namespace

Json lab_json(const Plan& plan, const lab::Result& result) {
    const auto sweep_json = [](const lab::Sweep& sweep) {
        return Json{{"lsps", sweep.lsps}, {"delivered", sweep.delivered}};
    };
    Json json{{"ports", lab::ports_names[static_cast<std::size_t>(result.ports)]},
              {"routers", plan.routers.size()},
              {"bfd_interval_us", microseconds_for_json(result.settings.timers.interval)},
              {"bfd_multiplier", result.settings.timers.multiplier},
              {"echo_interval_us", microseconds_for_json(result.echo_interval)},
              {"rate", result.settings.rate},
              {"delay_us", microseconds_for_json(result.delay)},
              {"before", sweep_json(result.before)},
              {"after", sweep_json(result.after)},
              {"false_alarms", result.false_alarms},
              {"false_suspicions", result.false_suspicions},
              {"stalls", result.stalls},
              {"longest_stall_us", microseconds_for_json(result.longest_stall)},
              {"failures", Json::array()},
              {"repairs", Json::array()}};
    for (const auto& [key, sweep] :
         {std::pair("before", result.routes_before), std::pair("after", result.routes_after)})
        json["static_routes"][key] = {{"tried", sweep.lsps}, {"delivered", sweep.delivered}};
    for (const Measurement& measurement : result.failures)
        json["failures"].push_back(json_of(plan, "failure", measurement));
    for (const Measurement& measurement : result.repairs)
        json["repairs"].push_back(json_of(plan, "repair", measurement));
    const auto traffic_json = [](const Trial& trial) {
        return Json{{"sent", trial.sent},
                    {"lost", trial.lost},
                    {"duplicated", trial.duplicated},
                    {"reordered", trial.reordered}};
    };
    if (result.roll_out) {
        Json& roll_out = json["roll_out"] = traffic_json(result.roll_out->traffic);
        roll_out["outcome"] =
            rollout::outcome_names[static_cast<std::size_t>(result.roll_out->course.outcome)];
        roll_out["applies"] = result.roll_out->course.applies;
    }
    if (result.held) json["hold"] = traffic_json(*result.held);
    return json;
}

std::string lab_text(const Plan& plan, const lab::Result& result) {
    const lab::Settings& settings = result.settings;
    std::string text = fmt::format(
        "{} routers on {} ports, {}BFD at {} x {}, {:.0f} packets a second{}\n",
        plan.routers.size(), lab::ports_names[static_cast<std::size_t>(result.ports)],
        result.echo_interval == Duration() ? ""
                                           : "echoes at " + to_string(result.echo_interval) + ", ",
        to_string(settings.timers.interval), settings.timers.multiplier, settings.rate,
        result.delay == Duration() ? "" : ", links of " + to_string(result.delay));
    if (result.failures.size() <= max_routes_shown) {
        for (const Measurement& measurement : result.failures)
            text += routes_text(plan, measurement);
    }
    std::vector<Row> rows{
        {"LSPs working",
         fmt::format("{} of {} before, {} of {} with a path after", result.before.delivered,
                     result.before.lsps, result.after.delivered, result.after.lsps)},
        {"False alarms", std::to_string(result.false_alarms)},
        {"False suspicions", std::to_string(result.false_suspicions)},
        {"Stalls", result.stalls == 0 ? "0"
                                      : fmt::format("{}, the longest {}", result.stalls,
                                                    format_duration(result.longest_stall))}};
    if (result.routes_before.lsps != 0) {
        rows.insert(rows.begin() + 1,
                    Row{"Routes working",
                        fmt::format("{} of {} before, {} of {} with a path after",
                                    result.routes_before.delivered, result.routes_before.lsps,
                                    result.routes_after.delivered, result.routes_after.lsps)});
    }
    if (const std::optional<lab::RollOut>& roll_out = result.roll_out) {
        rows.push_back(
            {"Roll-out",
             fmt::format(
                 "{} after {} applies: {} sent, {} lost",
                 roll_out->course.outcome == rollout::Outcome::done ? "done" : "rolled back",
                 roll_out->course.applies, roll_out->traffic.sent, roll_out->traffic.lost)});
    }
    if (result.held)
        rows.push_back({"While holding",
                        fmt::format("{} sent, {} lost", result.held->sent, result.held->lost)});
    return text + failures_text(result) + repairs_text(result) + '\n' + format_table(rows);
}

}  // namespace pcycle
