#include "tools/lab/recovery_report.hpp"

#include <fmt/format.h>

#include "tools/render/table.hpp"

namespace pcycle {
namespace {

using lab::Comparison;
using lab::ModeResult;
using lab::Reading;
using lab::Situation;

std::vector<std::string> names_on(const Network& network, std::span<const RouterId> route) {
    std::vector<std::string> names;
    for (const RouterId router : route) names.push_back(network.name(router));
    return names;
}

Json counts_json(const lab::Trial& trial) {
    return {{"sent", trial.sent},
            {"lost", trial.lost},
            {"duplicated", trial.duplicated},
            {"reordered", trial.reordered}};
}

Json reading_json(const Network& network, const ModeResult& result, Situation situation) {
    const Reading& reading = result.readings.at(situation);
    const std::optional<Duration> time = reading.recovery_time();
    Json json{{"mode", result.mode.name},
              {"scenario", short_name_of(situation)},
              {"kind", Situation::kind_names[static_cast<std::size_t>(situation.kind)]},
              {"failures", reading.failures},
              {"recovered", time.has_value()},
              {"recovery_us", time ? Json(microseconds_for_json(*time)) : Json()}};
    json.update(counts_json(reading.failure));
    json["routes"] = Json::array();
    for (const std::vector<RouterId>& route : reading.routes)
        json["routes"].push_back(names_on(network, route));
    json["return"] = reading.repair ? counts_json(*reading.repair) : Json();
    return json;
}

/// Formats a table with a row for each mode and a column for each situation. `figure` is called
/// only for readings in which the LSP recovered. A table of nothing but zeros shrinks to a line.
template <typename Figure>
std::string figure_table(const Comparison& comparison, std::string_view title, Figure figure) {
    const std::vector<Situation> situations = comparison.situations();
    std::vector<Row> rows{{""}};
    for (const Situation situation : situations) rows.front().push_back(short_name_of(situation));
    bool has_any = false;
    for (const ModeResult& result : comparison.modes) {
        Row& row = rows.emplace_back(Row{std::string(result.mode.name)});
        for (const Situation situation : situations) {
            const auto found = result.readings.find(situation);
            if (found == result.readings.end()) {
                row.emplace_back("-");
            } else if (!found->second.repair) {
                row.emplace_back("down");
            } else {
                row.push_back(fmt::format("{:.0f}", static_cast<double>(figure(found->second))));
                has_any = has_any || row.back() != "0";
            }
        }
    }
    if (!has_any) return fmt::format("\n{}: none\n", title);
    return fmt::format("\n{}\n{}", title, format_table(rows));
}

std::string situations_legend(const Comparison& comparison) {
    std::vector<Row> rows;
    for (const Situation situation : comparison.situations()) {
        // Collect each different list of failures, with the modes that met it.
        std::vector<std::pair<std::string, std::vector<std::string_view>>> variants;
        for (const ModeResult& result : comparison.modes) {
            const auto found = result.readings.find(situation);
            if (found == result.readings.end()) continue;
            const std::string text =
                fmt::format("{}", fmt::join(found->second.failures, ", then "));
            auto known = std::ranges::find(variants, text, &decltype(variants)::value_type::first);
            if (known == variants.end()) known = variants.insert(known, {text, {}});
            known->second.push_back(result.mode.name);
        }
        for (const auto& [text, modes] : variants) {
            const bool is_for_all = modes.size() == comparison.modes.size();
            rows.push_back(
                {&text == &variants.front().first ? short_name_of(situation) : "",
                 is_for_all ? text : fmt::format("{} ({})", text, fmt::join(modes, ", "))});
        }
    }
    return "\nScenarios\n" + format_table(rows);
}

std::string reserved_table(const Comparison& comparison) {
    std::vector<Row> rows{
        {"", "Labels", "Links of capacity", "Buffers, KiB", "False alarms", "Working path"}};
    for (const ModeResult& result : comparison.modes) {
        rows.push_back(
            {std::string(result.mode.name), std::to_string(result.reserved.labels),
             format_number(result.reserved.capacity),
             std::to_string(result.reserved.buffer_bytes >> 10),
             std::to_string(result.false_alarms),
             fmt::format("{}",
                         fmt::join(names_on(comparison.network, result.working_route), " > "))});
    }
    return "\nReserved before any failure\n" + format_table(rows);
}

}  // namespace

std::string short_name_of(Situation situation) {
    constexpr std::array letters{"L", "R", "C", "WR", "RW"};
    return letters[static_cast<std::size_t>(situation.kind)] +
           (situation.number == 0 ? "" : std::to_string(situation.number));
}

std::string conditions_of(const Comparison& comparison) {
    const lab::ComparisonOptions& options = comparison.options;
    const Demand& demand = comparison.network.demands->front();
    return fmt::format(
        "From {} to {}, {:.0f} packets a second, links of {}, BFD at {} x {}. {}",
        comparison.network.name(demand.from), comparison.network.name(demand.to), options.rate,
        to_string(options.delay), to_string(options.timers.interval), options.timers.multiplier,
        options.timing == lab::Timing::real ? "Real clock: the routers share one CPU."
                                            : "Simulated clock: computing time is not counted.");
}

Json recovery_json(const Comparison& comparison) {
    const lab::ComparisonOptions& options = comparison.options;
    const Network& network = comparison.network;
    Json json{{"from", network.name(network.demands->front().from)},
              {"to", network.name(network.demands->front().to)},
              {"clock", lab::timing_names[static_cast<std::size_t>(options.timing)]},
              {"delay_us", microseconds_for_json(options.delay)},
              {"bfd_interval_us", microseconds_for_json(options.timers.interval)},
              {"bfd_multiplier", options.timers.multiplier},
              {"rate", options.rate},
              {"modes", Json::array()},
              {"results", Json::array()}};
    for (const ModeResult& result : comparison.modes) {
        json["modes"].push_back({{"mode", result.mode.name},
                                 {"working_path", names_on(network, result.working_route)},
                                 {"reserved_labels", result.reserved.labels},
                                 {"reserved_capacity", result.reserved.capacity},
                                 {"buffer_bytes", result.reserved.buffer_bytes},
                                 {"false_alarms", result.false_alarms}});
        for (const auto& entry : result.readings)
            json["results"].push_back(reading_json(network, result, entry.first));
    }
    return json;
}

std::string recovery_text(const Comparison& comparison) {
    std::string text = conditions_of(comparison) + '\n';
    if (comparison.situations().empty())
        return text + "\nNo failure on the working path leaves another path.\n" +
               reserved_table(comparison);
    text += situations_legend(comparison);
    const auto add = [&](std::string_view title, auto figure) {
        text += figure_table(comparison, title, figure);
    };
    add("Recovery time, us",
        [](const Reading& each) { return in_microseconds(*each.recovery_time()); });
    add("Packets lost", [](const Reading& each) { return each.failure.lost; });
    add("Packets reordered", [](const Reading& each) { return each.failure.reordered; });
    add("Packets lost on the return", [](const Reading& each) { return each.repair->lost; });
    add("Packets reordered on the return",
        [](const Reading& each) { return each.repair->reordered; });
    add("Packets duplicated, then or on the return",
        [](const Reading& each) { return each.failure.duplicated + each.repair->duplicated; });
    add("Links in use after recovery", [](const Reading& each) {
        return each.routes.empty() ? 0 : each.routes.front().size() - 1;
    });
    return text + reserved_table(comparison) +
           "\n\"down\": a path was left, but the LSP did not recover.\n";
}

}  // namespace pcycle
