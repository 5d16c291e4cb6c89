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
<div id="view"><svg id="map" aria-label="The network"></svg><div id="zoom"></div>
<div id="legend"></div></div>
<aside><nav id="chooser"></nav><div id="panel" aria-live="polite"></div></aside>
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

}  // namespace

std::map<std::string, std::string> plan_pages(const Json& report) {
    const Drawing drawing = draw_network(report);
    return {{"report.html", page_with({{"drawing", drawing_json(drawing)}, {"plan", report}})},
            {"network.svg", network_svg(report, drawing)},
            {"network.dot", network_dot(report, drawing)}};
}

std::string comparison_page(const Json& reports) {
    const auto planned = std::find_if(reports.begin(), reports.end(),
                                      [](const Json& report) { return !report.contains("error"); });
    const Json drawing = planned == reports.end() ? Json() : drawing_json(draw_network(*planned));
    return page_with({{"drawing", drawing}, {"comparison", reports}});
}

}  // namespace pcycle
