#include "tools/render/pictures.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/render/svg.hpp"

namespace pcycle {
namespace {

constexpr std::string_view bare_link_colour = "#b4bcc8";
constexpr double widest_strand = 3.5;
constexpr double widest_bundle = 12;

/// Returns the name as valid UTF-8, without the characters that XML forbids even when escaped.
std::string drawable_name(const Json& node) {
    auto name = Json::parse(node.at("name").dump(-1, ' ', false, Json::error_handler_t::replace))
                    .get<std::string>();
    std::ranges::replace_if(
        name, [](unsigned char letter) { return letter < ' '; }, ' ');
    for (const std::string_view banned : {"\uFFFE", "\uFFFF"}) {
        for (auto at = name.find(banned); at != std::string::npos; at = name.find(banned, at))
            name.replace(at, banned.size(), "\uFFFD");
    }
    return name;
}

/// Returns, for each link, the colour of each cycle that runs along it.
std::vector<std::vector<std::string_view>> strands_of(const Json& report, const Drawing& drawing) {
    std::vector<std::vector<std::string_view>> strands(drawing.links.size());
    std::size_t cycle = 0;
    for (const Json& links : report.at("cycle_links")) {
        const std::string_view colour = cycle_colours[cycle++ % cycle_colours.size()];
        for (const Json& link : links) strands.at(link.get<std::size_t>()).push_back(colour);
    }
    return strands;
}

std::string svg_strand(const Drawing& drawing, const DrawnLink& link, double offset,
                       std::string_view colour, double width) {
    const Point along = drawing.routers[link.ends[1]] - drawing.routers[link.ends[0]];
    const Point right = along / std::abs(along) * Point(0, 1);
    const Point from = drawing.routers[link.ends[0]] + right * offset;
    const Point control = from + along / 2.0 + right * (2 * link.bend);
    const Point to = from + along;
    return fmt::format(
        "<path d=\"M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f}\" stroke=\"{}\" "
        "stroke-width=\"{:.2f}\"/>\n",
        from.real(), from.imag(), control.real(), control.imag(), to.real(), to.imag(), colour,
        width);
}

std::string svg_link(const Drawing& drawing, const DrawnLink& link,
                     const std::vector<std::string_view>& colours) {
    if (colours.empty()) return svg_strand(drawing, link, 0, bare_link_colour, 1.5);
    const auto count = static_cast<double>(colours.size());
    const double width = std::min(widest_strand, widest_bundle / count);
    double offset = -width * (count - 1) / 2;
    std::string text;
    for (const std::string_view colour : colours) {
        text += svg_strand(drawing, link, offset, colour, width);
        offset += width;
    }
    return text;
}

/// In a label, Graphviz expands entities as well as backslashes.
std::string dot_label(std::string_view text) {
    std::string out;
    for (const char letter : text) {
        if (letter == '"' || letter == '\\') out += '\\';
        out += letter;
        if (letter == '&') out += "amp;";
    }
    return out;
}

}  // namespace

std::string network_svg(const Json& report, const Drawing& drawing) {
    const auto strands = strands_of(report, drawing);
    std::string links;
    for (std::size_t link = 0; link < drawing.links.size(); ++link)
        links += svg_link(drawing, drawing.links[link], strands[link]);
    std::string routers;
    std::string names;
    for (std::size_t router = 0; router < drawing.routers.size(); ++router) {
        const Point at = drawing.routers[router];
        routers += fmt::format("<circle cx=\"{}\" cy=\"{}\" r=\"8\"/>\n", at.real(), at.imag());
        names += svg_text(at.real(), at.imag() - 14, drawable_name(report.at("nodes").at(router)),
                          "middle");
    }
    return svg_document(
        drawing.width, drawing.height,
        fmt::format("<g fill=\"none\">\n{}</g>\n"
                    "<g fill=\"#fff\" stroke=\"#222\" stroke-width=\"2\">\n{}</g>\n"
                    "<g stroke=\"#fff\" stroke-width=\"3\" paint-order=\"stroke\">\n{}</g>\n",
                    links, routers, names));
}

std::string network_dot(const Json& report, const Drawing& drawing) {
    std::string text =
        "graph network {\n"
        "  graph [layout=neato, inputscale=72, outputorder=edgesfirst];\n"
        "  node [shape=box, style=\"rounded,filled\", fillcolor=white, fontname=Helvetica,\n"
        "        fontsize=10, width=0.3, height=0.25];\n";
    text += fmt::format("  edge [color=\"{}\"];\n", bare_link_colour);
    for (std::size_t router = 0; router < drawing.routers.size(); ++router) {
        const Point at = drawing.routers[router];
        text += fmt::format("  r{} [label=\"{}\", pos=\"{},{}!\"];\n", router,
                            dot_label(drawable_name(report.at("nodes").at(router))), at.real(),
                            drawing.height - at.imag());
    }
    const auto strands = strands_of(report, drawing);
    for (std::size_t link = 0; link < drawing.links.size(); ++link) {
        text += fmt::format("  r{}", fmt::join(drawing.links[link].ends, " -- r"));
        if (!strands[link].empty())
            text += fmt::format(" [color=\"{}\", penwidth=2]", fmt::join(strands[link], ":"));
        text += ";\n";
    }
    return text + "}\n";
}

}  // namespace pcycle
