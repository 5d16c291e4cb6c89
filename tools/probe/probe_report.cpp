#include "tools/probe/probe_report.hpp"

#include <fmt/core.h>

#include "config/values/error.hpp"
#include "tools/render/svg.hpp"
#include "tools/render/table.hpp"

namespace pcycle {
namespace {

using probe::Outage;

constexpr std::array<std::pair<const char*, double>, 5> percentiles_reported{
    {{"min", 0}, {"p50", 50}, {"p90", 90}, {"p99", 99}, {"max", 100}}};
constexpr std::size_t max_outages_listed = 20;

std::span<const Outage> outages_of(const probe::Result& result) {
    return result.findings ? std::span(result.findings->outages) : std::span<const Outage>();
}

Duration outage_percentile(const probe::Result& result, double percent) {
    std::vector<Duration> gaps;
    for (const Outage& outage : outages_of(result)) gaps.push_back(outage.gap());
    return probe::percentile(gaps, percent);
}

template <typename Percentile>
Json percentiles_json(bool has_values, Percentile percentile) {
    Json json;
    if (!has_values) return json;
    for (const auto& [name, percent] : percentiles_reported)
        json[name] = microseconds_for_json(percentile(percent));
    return json;
}

template <typename Percentile>
std::string percentiles_text(Percentile percentile) {
    std::string text;
    for (const auto& [name, percent] : percentiles_reported) {
        text += fmt::format("{}{} {}", text.empty() ? "" : ", ", name,
                            format_duration(percentile(percent)));
    }
    return text;
}

std::string outage_table(const probe::Result& result) {
    const std::span<const Outage> outages = outages_of(result);
    if (outages.empty()) return "";
    std::vector<Row> rows{{"At", "By gap", "By loss", "Lost", "Duplicated", "Reordered"}};
    for (const Outage& outage : outages.first(std::min(outages.size(), max_outages_listed))) {
        rows.push_back({fmt::format("{:.3f} s", in_seconds(outage.began - result.start)),
                        format_duration(outage.gap()) + (outage.is_over ? "" : ", to the end"),
                        format_duration(result.by_loss(outage)), std::to_string(outage.lost),
                        std::to_string(outage.duplicated), std::to_string(outage.reordered)});
    }
    return '\n' + format_table(rows) +
           (outages.size() > max_outages_listed ? "The rest are in --json and --csv.\n" : "");
}

/// A panel is one of the plot's two charts, which share the time axis.
struct Panel {
    static constexpr double left = 70;
    static constexpr double width = 700;
    static constexpr double height = 170;
    static constexpr int steps = 5;

    double top;
    double seconds;
    double step;

    double x(double time) const { return left + width * std::min(time / seconds, 1.0); }
    double y(double value) const { return top + height * (1 - value / (step * steps)); }

    std::string frame(std::string_view title) const {
        std::string svg = svg_text(left, top - 10, title);
        for (int i = 0; i <= steps; ++i) {
            svg +=
                svg_line(left, y(i * step), left + width, y(i * step), i == 0 ? "#222" : "#ddd") +
                svg_text(left - 6, y(i * step) + 4, format_number(i * step), "end");
        }
        const double tick = round_step(seconds, 10);
        for (int i = 0; i * tick <= seconds; ++i)
            svg +=
                svg_text(x(i * tick), top + height + 16, format_number(i * tick) + " s", "middle");
        return svg;
    }
};

}  // namespace

Json probe_json(const probe::Result& result) {
    Json json{{"duration_s", in_seconds(result.duration)},
              {"rate", result.rate},
              {"sent", value_or_null(result.sent)},
              {"held_rate", result.held_rate()},
              {"not_sent_late", result.missed},
              {"not_sent_full", result.refused},
              {"echoes_looped", result.echoes_looped},
              {"longest_stall_us", microseconds_for_json(result.longest_stall)}};
    if (!result.findings) return json;
    const probe::Findings& findings = *result.findings;
    json.update({{"received", findings.received},
                 {"lost", findings.lost},
                 {"duplicated", findings.duplicated},
                 {"reordered", findings.reordered},
                 {"lossless_events", findings.lossless_events},
                 {"too_late", findings.too_late}});
    json["latency_us"] = percentiles_json(findings.received != 0, [&](double percent) {
        return findings.latency.percentile(percent);
    });
    json["outage_us"] = percentiles_json(!findings.outages.empty(), [&](double percent) {
        return outage_percentile(result, percent);
    });
    if (!result.sent) json["silent_at_end_s"] = in_seconds(result.final_silence);
    json["outages"] = Json::array();
    for (const Outage& outage : findings.outages) {
        json["outages"].push_back({{"at_s", in_seconds(outage.began - result.start)},
                                   {"gap_us", microseconds_for_json(outage.gap())},
                                   {"by_loss_us", microseconds_for_json(result.by_loss(outage))},
                                   {"lost", outage.lost},
                                   {"duplicated", outage.duplicated},
                                   {"reordered", outage.reordered},
                                   {"ended", outage.is_over}});
    }
    return json;
}

std::string probe_text(const probe::Result& result) {
    std::vector<Row> rows;
    if (result.sent) {
        rows.push_back({"Sent", fmt::format("{} in {:.3f} s, at {:.0f} a second", *result.sent,
                                            in_seconds(result.duration), result.rate)});
    }
    if (const std::optional<probe::Findings>& findings = result.findings) {
        rows.push_back(
            {"Received", fmt::format("{}; {} lost, {} duplicated, {} reordered", findings->received,
                                     findings->lost, findings->duplicated, findings->reordered)});
        if (findings->received != 0) {
            rows.push_back(
                {"Latency",
                 percentiles_text([&](double percent) {
                     return findings->latency.percentile(percent);
                 }) + (result.sent ? "" : " (true only if the source ran on this machine)")});
        }
        if (findings->lossless_events != 0) {
            rows.push_back(
                {"Without loss",
                 fmt::format("{} reordered or duplicated packets, as a false suspicion does",
                             counted(findings->lossless_events, "event"))});
        }
        rows.push_back({"Outages", std::to_string(findings->outages.size())});
        if (findings->outages.size() > 1)
            rows.back()[1] += ": " + percentiles_text([&](double percent) {
                                  return outage_percentile(result, percent);
                              });
    }
    if (result.echoes_looped != 0)
        rows.push_back(
            {"BFD echoes", fmt::format("{} sent back to the router", result.echoes_looped)});
    rows.push_back(
        {"Longest stall", format_duration(result.longest_stall) + ", of the probe itself"});
    std::string text = format_table(rows) + outage_table(result);
    if (result.findings && result.findings->received == 0) {
        text +=
            "\nNothing arrived. If the router asks by ARP for a next hop, name that with "
            "--answer.\n";
    }
    if (result.final_silence > std::chrono::milliseconds(100)) {
        text += fmt::format(
            "\nNothing arrived in the last {:.3f} s: an outage, unless the source had finished.\n",
            in_seconds(result.final_silence));
    }
    if (!result.held_rate()) {
        text += fmt::format(
            "\nThe probe did not hold its rate: it left out {} packets for being late, and {} for "
            "a full device.\n"
            "They do not count as lost, so outages by loss may read short. Lower --rate, or give "
            "it a --core.\n",
            result.missed, result.refused);
    }
    return text;
}

std::string probe_csv(const probe::Result& result) {
    std::string csv = "at_s,gap_us,by_loss_us,lost,duplicated,reordered,ended\n";
    for (const Outage& outage : outages_of(result)) {
        csv += fmt::format("{:.6f},{:.1f},{:.1f},{},{},{},{}\n",
                           in_seconds(outage.began - result.start), in_microseconds(outage.gap()),
                           in_microseconds(result.by_loss(outage)), outage.lost, outage.duplicated,
                           outage.reordered, outage.is_over);
    }
    return csv;
}

std::string probe_plot(const probe::Result& result) {
    const double seconds = in_seconds(std::max(result.duration, result.bin));
    const double bin = in_seconds(result.bin);
    const auto thousands = [&](std::uint64_t packets) {
        return static_cast<double>(packets) / bin / 1000;
    };
    const Panel rate{34, seconds,
                     round_step(thousands(std::ranges::max(result.arrivals)), Panel::steps)};
    std::string svg = rate.frame("Received, in thousands of packets a second") +
                      R"(<polyline fill="none" stroke="#1f6fb2" stroke-width="1.5" points=")";
    for (std::size_t i = 0;
         i < result.arrivals.size() && static_cast<double>(i + 1) * bin <= seconds; ++i) {
        svg += fmt::format("{:.1f},{:.1f} ", rate.x((static_cast<double>(i) + 0.5) * bin),
                           rate.y(thousands(result.arrivals[i])));
    }
    svg += "\"/>\n";

    const Panel gaps{264, seconds,
                     round_step(in_seconds(outage_percentile(result, 100)) * 1000, Panel::steps)};
    svg += gaps.frame("Outages by their gap, in milliseconds");
    for (const Outage& outage : outages_of(result)) {
        const double x = gaps.x(in_seconds(outage.began - result.start));
        svg += svg_line(x, gaps.y(0), x, gaps.y(in_seconds(outage.gap()) * 1000), "#c8372d", 3);
    }
    return svg_document(800, 470, svg);
}

}  // namespace pcycle
