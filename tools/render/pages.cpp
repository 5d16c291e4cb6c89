#include "tools/render/pages.hpp"

#include <fmt/format.h>

#include "tools/render/page/files.hpp"
#include "tools/render/pictures.hpp"

namespace pcycle {
namespace {

/// Users' text is only in the data, and the script puts it on the page as text nodes.
constexpr std::string_view page_frame = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>pcycle</title>
<style>
{style}</style>
</head>
<body>
<noscript>This page needs JavaScript. network.svg and report.json, beside a plan, do not.</noscript>
<section id="comparison" hidden></section>
<section id="plan" hidden>
<header id="headline"></header>
<div id="view"><svg id="map" aria-label="The network"></svg>
<div id="controls"><div id="zoom"></div><nav id="chooser" aria-label="Find on the map"></nav></div>
<div id="legend"></div></div>
<aside><nav id="tabs" aria-label="Questions"></nav><div id="panel" aria-live="polite"></div></aside>
</section>
<script id="data" type="application/json">{data}</script>
<script>
"use strict";
{script}</script>
</body>
</html>
)";

Json drawing_json(const Drawing& drawing) {
    Json json{{"width", drawing.width},
              {"height", drawing.height},
              {"colours", cycle_colours},
              {"routers", Json::array()},
              {"links", Json::array()}};
    for (const Point point : drawing.routers)
        json["routers"].push_back({{"x", point.real()}, {"y", point.imag()}});
    for (const DrawnLink& link : drawing.links)
        json["links"].push_back({{"ends", link.ends}, {"bend", link.bend}});
    return json;
}

/// Escapes every "<", so that nothing in the JSON can end the script element or open a comment.
std::string json_for_script(const Json& json) {
    std::string out;
    for (const char letter : json.dump(-1, ' ', false, Json::error_handler_t::replace)) {
        if (letter == '<') {
            out += "\\u003c";
        } else {
            out += letter;
        }
    }
    return out;
}

std::string page_with(const Json& data) {
    return fmt::format(page_frame, fmt::arg("style", page_style()),
                       fmt::arg("data", json_for_script(data)), fmt::arg("script", page_script()));
}

/// A comparison holds up to 21 plans, so it lists only the worst-off demands of each.
void keep_worst_demands(Json& report) {
    constexpr std::ptrdiff_t most = 2500;
    if (!report.contains("demands")) return;
    Json& demands = report["demands"];
    const std::ptrdiff_t excess = std::ssize(demands) - most;
    if (excess <= 0) return;
    demands.erase(demands.begin() + most, demands.end());
    report["demands_not_listed"] = report["demands_not_listed"].get<std::ptrdiff_t>() + excess;
}

}  // namespace

std::map<std::string, std::string> plan_pages(const Json& report) {
    const Drawing drawing = draw_network(report);
    return {{"report.html", page_with({{"drawing", drawing_json(drawing)}, {"plan", report}})},
            {"network.svg", network_svg(report, drawing)},
            {"network.dot", network_dot(report, drawing)}};
}

std::string comparison_page(Json comparison) {
    Json& reports = comparison.at("schemes");
    for (Json& report : reports) keep_worst_demands(report);
    const auto planned = std::find_if(reports.begin(), reports.end(),
                                      [](const Json& report) { return !report.contains("error"); });
    const Json drawing = planned == reports.end() ? Json() : drawing_json(draw_network(*planned));
    return page_with({{"drawing", drawing}, {"comparison", std::move(comparison)}});
}

}  // namespace pcycle
