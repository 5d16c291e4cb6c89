// Reads node-link JSON, as networkx, D3 and TopoHub write it.
#include <fmt/core.h>

#include "config/io/json_reader.hpp"
#include "config/values/text.hpp"
#include "tools/import/builder.hpp"
#include "tools/import/formats.hpp"

namespace pcycle::importer {
namespace {

using JsonElement = simdjson::dom::element;

std::optional<JsonElement> member_of(JsonElement object, std::string_view key) {
    JsonElement value;
    if (object[key].get(value) != simdjson::SUCCESS || value.is_null()) return std::nullopt;
    return value;
}

/// Gives the same text for 7, 7.0 and "7", since the keys of a demand map can only be text.
std::string as_text(JsonElement value) {
    if (value.is_string()) return std::string(value.get_string().value_unsafe());
    if (value.type() == simdjson::dom::element_type::DOUBLE)
        return fmt::format("{}", value.get_double().value_unsafe());
    return simdjson::minify(value);
}

simdjson::dom::object as_object(JsonElement value) {
    if (value.is_object()) return value.get_object().value_unsafe();
    throw InputError(fmt::format("found {}: write an object in {{ }}", quote(as_text(value))));
}

Attributes json_attributes(JsonElement object) {
    Attributes attributes;
    for (const auto [key, value] : as_object(object)) {
        if (value.is_array()) {
            const simdjson::dom::array items = value.get_array().value_unsafe();
            for (const JsonElement item : items) add_attribute(attributes, key, as_text(item));
        } else if (value.is_object()) {
            if (!is_node_attribute(key) && !link_title(key)) add_attribute(attributes, key, "");
        } else if (!value.is_null() || title_for(Field::cost, key)) {
            add_attribute(attributes, key, value.is_null() ? "" : as_text(value));
        }
    }
    return attributes;
}

class NodeLinkReader {
public:
    NodeLinkReader(const Source& source, JsonElement root)
        : source_(source), root_(root), builder_(kind_of_edges(root)) {}

    Imported read() {
        each_item("nodes", [&](JsonElement node) { add_node(node); });
        if (member_of(root_, "edges") && member_of(root_, "links"))
            source_.refuse(0, R"(there are both "edges" and "links": keep one)");
        each_item(member_of(root_, "links") ? "links" : "edges", [&](JsonElement edge) {
            const Attributes attributes = json_attributes(edge);
            builder_.add_edge(end_of(edge, "source", "from"), end_of(edge, "target", "to"),
                              attributes);
        });
        if (const auto graph = member_of(root_, "graph")) {
            if (const auto demands = member_of(*graph, "demands"))
                at_pointer("/graph/demands", [&] { add_demands(*demands); });
        }
        return source_.at_line(0, [&] { return builder_.finish("node-link JSON"); });
    }

private:
    /// networkx states whether a graph is directed, but other writers do not.
    static Edges kind_of_edges(JsonElement root) {
        const std::optional<JsonElement> flag = member_of(root, "directed");
        if (!flag) return Edges::unstated;
        return as_text(*flag) == "true" || as_text(*flag) == "1" ? Edges::directed
                                                                 : Edges::undirected;
    }

    template <typename Action>
    void at_pointer(const std::string& pointer, Action action) const {
        try {
            action();
        } catch (const InputError& error) {
            throw InputError(fmt::format("{}: {}: {}",
                                         JsonDocument(source_.text, source_.origin).place(pointer),
                                         pointer.substr(1), error.what()));
        }
    }

    template <typename Visit>
    void each_item(std::string_view key, Visit visit) const {
        simdjson::dom::array items;
        if (root_[key].get(items) != simdjson::SUCCESS)
            source_.refuse(0, fmt::format("there is no list {}: add it, in [ ]", quote(key)));
        std::size_t position = 0;
        for (const JsonElement item : items)
            at_pointer(fmt::format("/{}/{}", key, position++), [&] { visit(item); });
    }

    void add_node(JsonElement node) {
        const std::optional<JsonElement> id = node.is_object() ? member_of(node, "id") : node;
        const Attributes attributes = node.is_object() ? json_attributes(node) : Attributes{};
        ids_.push_back(id ? as_text(*id) : std::to_string(ids_.size()));
        builder_.add_node(ids_.back(), attributes);
        has_numeric_ids_ = has_numeric_ids_ || to_number(ids_.back());
        if (const auto name = find_attribute(attributes, {"label", "name"}); name && !id)
            ids_by_name_.emplace(*name, ids_.back());
    }

    /// D3 and old releases of networkx refer to a node by its position in the list.
    std::string end_of(JsonElement edge, std::string_view key, std::string_view other_key) const {
        std::optional<JsonElement> end = member_of(edge, key);
        if (!end) end = member_of(edge, other_key);
        if (!end) throw InputError(fmt::format("the key {} is missing: add it", quote(key)));
        std::uint64_t position = 0;
        if (!has_numeric_ids_ && end->get(position) == simdjson::SUCCESS && position < ids_.size())
            return ids_[position];
        std::string id = as_text(*end);
        if (end->is_string() && ids_by_name_.count(id) == 1) return ids_by_name_.find(id)->second;
        return id;
    }

    void add_demands(JsonElement demands) {
        if (demands.is_array() && demands.get_array().value_unsafe().size() == 0) return;
        for (const auto [from, targets] : as_object(demands)) {
            for (const auto [to, rate] : as_object(targets))
                builder_.add_demand(from, to, read_rate(as_text(rate), "", "demand"));
        }
    }

    const Source& source_;
    JsonElement root_;
    NetworkBuilder builder_;
    std::vector<std::string> ids_;
    /// Lets edges refer by name to the nodes that have no id of their own.
    std::multimap<std::string, std::string> ids_by_name_;
    bool has_numeric_ids_ = false;
};

}  // namespace

std::optional<Imported> read_node_link(const Source& source) {
    simdjson::dom::parser parser;
    JsonElement root;
    simdjson::error_code code = parser.allocate(source.text.size(), limits::nesting);
    if (code == simdjson::SUCCESS) code = parser.parse(source.text).get(root);
    if (code != simdjson::SUCCESS) {
        const JsonDocument finds_the_line_and_throws(source.text, source.origin);
        source.refuse(0, fmt::format("not valid JSON: {}", simdjson::error_message(code)));
    }
    if (!member_of(root, "nodes") || member_of(root, "routers")) return std::nullopt;
    return NodeLinkReader(source, root).read();
}

}  // namespace pcycle::importer
