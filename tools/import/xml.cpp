// Reads GraphML and SNDlib's XML. pugixml neither expands a document's own entities nor fetches
// anything, and it parses without recursion.
#include <fmt/core.h>

#include <pugixml.hpp>

#include "config/values/text.hpp"
#include "tools/import/builder.hpp"
#include "tools/import/formats.hpp"

namespace pcycle::importer {
namespace {

using XmlNode = pugi::xml_node;

/// Returns the position of the last character of the markup that `text` starts with.
std::size_t end_of_markup(std::string_view text) {
    if (text.starts_with("<!--")) return text.find("-->");
    if (text.starts_with("<![CDATA[")) return text.find("]]>");
    std::size_t at = text.find_first_of(">\"'");
    while (at != std::string_view::npos && text[at] != '>') {
        at = text.find(text[at], at + 1);
        if (at != std::string_view::npos) at = text.find_first_of(">\"'", at + 1);
    }
    return at;
}

/// Checks the depth of nesting before the parser runs, which would build the whole tree first.
void check_xml_nesting(const Source& source) {
    const std::string_view text = source.text;
    std::size_t depth = 0;
    for (std::size_t at = text.find('<'); at != std::string_view::npos;
         at = text.find('<', at + 1)) {
        const std::size_t end = end_of_markup(text.substr(at));
        if (end == std::string_view::npos) return;
        const char kind = text[at + 1];
        if (kind == '/' && depth > 0) --depth;
        const bool opens = kind != '/' && kind != '!' && kind != '?' && text[at + end - 1] != '/';
        if (opens && ++depth > limits::nesting)
            source.refuse(source.line_at(at), too_deep_message());
        at += end;
    }
}

/// Returns the element's name without its namespace prefix.
std::string_view local_name(XmlNode element) {
    const std::string_view name = element.name();
    return name.substr(name.find(':') + 1);
}

XmlNode child_named(XmlNode parent, std::string_view name) {
    return parent.find_child([&](XmlNode child) { return local_name(child) == name; });
}

/// Comments and CDATA sections cut an element's text into pieces.
std::string text_of(XmlNode element) {
    std::string text;
    for (const XmlNode piece : element.children()) text += piece.value();
    return std::string(trim(text));
}

std::string_view required_attribute(XmlNode element, const char* name) {
    if (const pugi::xml_attribute found = element.attribute(name)) return trim(found.value());
    throw InputError(fmt::format("the attribute {} is missing: add it", quote(name)));
}

std::string required_text(XmlNode parent, std::string_view name) {
    if (const XmlNode child = child_named(parent, name)) return text_of(child);
    throw InputError(fmt::format("the element <{}> is missing: add it", name));
}

template <typename Visit>
void visit_children(const Source& source, XmlNode parent, std::string_view name, Visit visit) {
    for (const XmlNode child : parent.children()) {
        if (local_name(child) != name) continue;
        try {
            visit(child);
        } catch (const InputError& error) {
            source.refuse(source.line_at(static_cast<std::size_t>(child.offset_debug())),
                          error.what());
        }
    }
}

/// Holds the <key> declarations that give GraphML's <data> elements their names and defaults.
class GraphmlKeys {
public:
    void declare(XmlNode key) {
        const std::string id(required_attribute(key, "id"));
        const std::string name(trim(key.attribute("attr.name").as_string(id.c_str())));
        names_[id] = name;
        const XmlNode fallback = child_named(key, "default");
        const std::string_view domain = key.attribute("for").as_string("all");
        if (fallback && (domain == "edge" || domain == "all"))
            add_attribute(edge_defaults_, name, text_of(fallback));
    }

    Attributes of_node(XmlNode element) const {
        Attributes attributes;
        for (const XmlNode data : element.children()) {
            if (local_name(data) != "data") continue;
            const std::string key = data.attribute("key").value();
            const auto declared = names_.find(key);
            add_attribute(attributes, declared == names_.end() ? key : declared->second,
                          text_of(data));
            add_drawing(data.first_child(), attributes);
        }
        return attributes;
    }

    Attributes of_edge(XmlNode element) const {
        Attributes attributes = of_node(element);
        for (const auto& [name, value] : edge_defaults_) {
            if (!attributes.contains(name)) attributes.emplace(name, value);
        }
        return attributes;
    }

private:
    /// yEd keeps a node's name and position in its shape, with y growing downwards.
    static void add_drawing(XmlNode shape, Attributes& attributes) {
        if (const XmlNode label = child_named(shape, "NodeLabel"))
            attributes.emplace("label", text_of(label));
        if (const XmlNode geometry = child_named(shape, "Geometry")) {
            attributes.emplace("x", geometry.attribute("x").value());
            attributes.emplace("y", fmt::format("{}", 0 - geometry.attribute("y").as_double()));
        }
    }

    std::map<std::string, std::string> names_;
    Attributes edge_defaults_;
};

bool has_directed_edges(XmlNode graph) {
    const bool by_default = std::string_view(graph.attribute("edgedefault").value()) == "directed";
    return !graph
                .find_child([&](XmlNode child) {
                    return local_name(child) == "edge" &&
                           child.attribute("directed").as_bool(by_default);
                })
                .empty();
}

NetworkBuilder collect_graphml(const Source& source, XmlNode root) {
    GraphmlKeys keys;
    visit_children(source, root, "key", [&](XmlNode key) { keys.declare(key); });
    const XmlNode graph = child_named(root, "graph");
    visit_children(source, root, "graph", [&](XmlNode other) {
        if (other != graph) throw InputError("a second graph: keep one a file");
    });
    visit_children(source, graph, "hyperedge", [](XmlNode /*hyperedge*/) {
        throw InputError("a hyperedge is no link: replace it with edges");
    });
    NetworkBuilder builder(has_directed_edges(graph) ? Edges::directed : Edges::undirected);
    visit_children(source, graph, "node", [&](XmlNode node) {
        if (child_named(node, "graph")) throw InputError("a graph inside a node: ungroup it");
        builder.add_node(required_attribute(node, "id"), keys.of_node(node));
    });
    visit_children(source, graph, "edge", [&](XmlNode edge) {
        builder.add_edge(required_attribute(edge, "source"), required_attribute(edge, "target"),
                         keys.of_edge(edge));
    });
    return builder;
}

Attributes sndlib_link_attributes(XmlNode link) {
    Attributes edge;
    if (const XmlNode installed = child_named(link, "preInstalledModule"))
        edge.emplace("capacity", text_of(child_named(installed, "capacity")));
    const std::string cost = text_of(child_named(link, "routingCost"));
    if (!cost.empty() && parse_amount(cost, "routing cost") > 0) edge.emplace("routingCost", cost);
    return edge;
}

NetworkBuilder collect_sndlib(const Source& source, XmlNode root) {
    NetworkBuilder builder(Edges::unstated);
    const XmlNode structure = child_named(root, "networkStructure");
    visit_children(source, child_named(structure, "nodes"), "node", [&](XmlNode node) {
        const XmlNode place = child_named(node, "coordinates");
        builder.add_node(required_attribute(node, "id"), {{"x", text_of(child_named(place, "x"))},
                                                          {"y", text_of(child_named(place, "y"))}});
    });
    visit_children(source, child_named(structure, "links"), "link", [&](XmlNode link) {
        builder.add_edge(required_text(link, "source"), required_text(link, "target"),
                         sndlib_link_attributes(link));
    });
    visit_children(source, child_named(root, "demands"), "demand", [&](XmlNode demand) {
        builder.add_demand(required_text(demand, "source"), required_text(demand, "target"),
                           read_rate(required_text(demand, "demandValue"), "", "demand value"));
    });
    return builder;
}

/// Names the kind of XML that is not read, as far as its root element shows it.
std::string other_xml(XmlNode root) {
    static const std::map<std::string_view, std::string_view> kinds{
        {"gexf", "GEXF"},  {"html", "a web page"},       {"kml", "a KML map"},
        {"svg", "an SVG"}, {"mxfile", "a draw.io file"}, {"Workbook", "an Excel workbook"}};
    if (const auto found = kinds.find(local_name(root)); found != kinds.end())
        return std::string(found->second);
    if (local_name(root) == "network" && child_named(root, "layer")) return "a Net2Plan design";
    return fmt::format("XML with the root element {}", quote(local_name(root)));
}

}  // namespace

Imported read_xml(const Source& source) {
    check_xml_nesting(source);
    pugi::xml_document document;
    const pugi::xml_parse_result parsed = document.load_buffer(
        source.text.data(), source.text.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!parsed) {
        source.refuse(source.line_at(static_cast<std::size_t>(parsed.offset)),
                      fmt::format("not valid XML: {}", parsed.description()));
    }
    const XmlNode root = document.document_element();
    const bool is_graphml = local_name(root) == "graphml";
    if (!is_graphml && (local_name(root) != "network" || !child_named(root, "networkStructure"))) {
        source.refuse(0,
                      fmt::format("this is {}, a kind of XML that is not known: save the network "
                                  "as GraphML, as SNDlib's XML or as CSV",
                                  other_xml(root)));
    }
    NetworkBuilder builder =
        is_graphml ? collect_graphml(source, root) : collect_sndlib(source, root);
    return source.at_line(0,
                          [&] { return builder.finish(is_graphml ? "GraphML" : "SNDlib's XML"); });
}

}  // namespace pcycle::importer
