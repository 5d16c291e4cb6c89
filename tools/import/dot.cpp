// Reads Graphviz's DOT language. Graphviz's own parser keeps global state, leaks memory at a syntax
// error and cannot be held to our limits, so it is not used.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "config/values/text.hpp"
#include "tools/import/builder.hpp"
#include "tools/import/dot_tokens.hpp"
#include "tools/import/formats.hpp"
#include "tools/import/unicode.hpp"

namespace pcycle::importer {
namespace {

/// A later value of a setting replaces an earlier one.
using DotSettings = std::map<std::string, std::string>;

void apply_settings(const DotSettings& changes, DotSettings& settings) {
    constexpr std::size_t max_settings = 48;
    for (const auto& [name, value] : changes) {
        if (settings.size() < max_settings || settings.contains(name)) settings[name] = value;
    }
}

std::string_view setting_of(const DotSettings& settings, const std::string& name) {
    const auto found = settings.find(name);
    return found == settings.end() ? std::string_view{} : found->second;
}

bool opens_a_dot_graph(std::string_view text) {
    try {
        DotTokens tokens(text);
        DotToken token = tokens.next();
        if (token.is_keyword("strict")) token = tokens.next();
        if (!token.is_keyword("graph") && !token.is_keyword("digraph")) return false;
        token = tokens.next();
        return (token.is_id() ? tokens.next() : token).is("{");
    } catch (const InputError&) {
        return false;
    }
}

class DotReader {
public:
    explicit DotReader(const Source& source) : source_(source), tokens_(source.text) {}

    Imported read() {
        try {
            read_graph();
        } catch (const InputError& error) {
            source_.refuse(tokens_.line(), error.what());
        }
        return build();
    }

private:
    using Nodes = std::set<std::size_t>;
    struct DotNode {
        std::string id;
        std::size_t line;
        DotSettings settings{};
    };
    struct DotEdge {
        std::size_t from;
        std::size_t to;
        std::size_t line;
        DotSettings settings{};
    };

    DotToken take() { return std::exchange(token_, tokens_.next()); }

    bool skip(std::string_view mark) {
        if (!token_.is(mark)) return false;
        take();
        return true;
    }

    [[noreturn]] void refuse_token(std::string_view wanted) const {
        throw InputError(fmt::format(
            "not valid DOT: found {} in place of {}",
            token_.kind == DotToken::Kind::end ? "the end" : quote(token_.text), wanted));
    }

    DotToken take_id() {
        if (!token_.is_id()) refuse_token("a name or a value");
        return take();
    }

    void read_graph() {
        take();
        is_strict_ = token_.is_keyword("strict");
        if (is_strict_) take();
        is_directed_ = take().is_keyword("digraph");
        if (token_.is_id()) take();
        read_block({}, 1);
        skip(";");
        if (token_.kind != DotToken::Kind::end)
            throw InputError("more follows the graph's last \"}\": keep one graph a file");
    }

    /// Returns the nodes that the block names. The defaults that it sets for edges end with it.
    Nodes read_block(DotSettings defaults, std::size_t depth) {
        if (depth > limits::nesting) throw InputError(too_deep_message());
        if (!skip("{")) refuse_token("\"{\"");
        Nodes members;
        while (!skip("}")) {
            if (skip(";")) continue;
            if (token_.is_keyword("edge")) {
                take();
                apply_settings(read_settings(), defaults);
            } else if (token_.is_keyword("node") || token_.is_keyword("graph")) {
                take();
                read_settings();
            } else {
                read_statement(defaults, depth, members);
            }
        }
        return members;
    }

    DotSettings read_settings() {
        DotSettings settings;
        while (skip("[")) {
            while (!skip("]")) {
                const std::string name(cut_to(take_id().text, limits::name_bytes));
                if (!skip("=")) refuse_token("\"=\"");
                const DotToken value = take_id();
                // Defaults are copied to every edge, so only a list of risk groups may be long.
                const std::string key = lower_case(name);
                const bool is_list = key == "srlg" || key == "srlgs";
                const std::string_view text =
                    value.kind == DotToken::Kind::html ? std::string_view{} : value.text;
                apply_settings(
                    {{is_list ? key : name, std::string(cut_to(text, is_list ? 8192 : 128))}},
                    settings);
                if (!skip(",")) skip(";");
            }
        }
        return settings;
    }

    std::size_t node_called(const std::string& id) {
        const auto [entry, is_new] = positions_.emplace(composed(id), nodes_.size());
        if (is_new && nodes_.size() == limits::routers)
            throw InputError(
                fmt::format("there are more routers than the limit of {}", limits::routers));
        if (is_new) nodes_.push_back({id, tokens_.line()});
        return entry->second;
    }

    bool is_at_block() const { return token_.is("{") || token_.is_keyword("subgraph"); }

    /// Reads a subgraph, or nodes with their ports. A setting of the graph gives no nodes.
    Nodes read_end(const DotSettings& defaults, std::size_t depth) {
        if (is_at_block()) {
            if (token_.is_keyword("subgraph")) take();
            if (token_.is_id()) take();
            return read_block(defaults, depth + 1);
        }
        Nodes nodes;
        do {
            const std::string id = take_id().text;
            if (nodes.empty() && skip("=")) {
                take_id();
                break;
            }
            nodes.insert(node_called(id));
            while (skip(":")) take_id();
        } while (skip(","));
        return nodes;
    }

    void read_statement(const DotSettings& defaults, std::size_t depth, Nodes& members) {
        const std::size_t line = tokens_.line();
        const bool starts_with_block = is_at_block();
        std::vector<Nodes> ends{read_end(defaults, depth)};
        while (token_.is("--") || token_.is("->")) {
            if (token_.is("->") != is_directed_) refuse_token(is_directed_ ? "\"->\"" : "\"--\"");
            take();
            ends.push_back(read_end(defaults, depth));
            listed_edges_ +=
                std::max<std::size_t>(1, ends.back().size() * ends[ends.size() - 2].size());
            if (listed_edges_ > 2 * limits::links)
                throw InputError(
                    fmt::format("there are more links than the limit of {}", limits::links));
        }
        const DotSettings settings = read_settings();
        for (const Nodes& end : ends) members.insert(end.begin(), end.end());
        if (ends.size() == 1 && !starts_with_block) {
            for (const std::size_t node : ends[0]) apply_settings(settings, nodes_[node].settings);
        }
        for (std::size_t i = 1; i < ends.size(); ++i) {
            for (const std::size_t from : ends[i - 1]) {
                for (const std::size_t to : ends[i])
                    apply_settings(settings, edge_between({from, to, line, defaults}).settings);
            }
        }
    }

    /// In a strict graph, a repeated edge is the same edge.
    DotEdge& edge_between(DotEdge edge) {
        std::pair ends{edge.from, edge.to};
        if (!is_directed_ && ends.first > ends.second) std::swap(ends.first, ends.second);
        const auto [first, is_new] = first_edges_.emplace(ends, edges_.size());
        if (is_strict_ && !is_new) return edges_[first->second];
        return edges_.emplace_back(std::move(edge));
    }

    static Attributes attributes_of(const DotSettings& settings) {
        Attributes attributes;
        for (const auto& [name, value] : settings) {
            // A label with escapes or fields is a drawing, and a weight of 0 is a hint for layout.
            const bool is_drawing =
                name == "label" && value.find_first_of("\\|\n") != std::string::npos;
            if (!value.empty() && !is_drawing && (name != "weight" || to_number(value) != 0))
                add_attribute(attributes, name, value);
        }
        return attributes;
    }

    Imported build() const {
        const auto has_one_arrow = [](const DotEdge& edge) {
            const std::string_view direction = setting_of(edge.settings, "dir");
            return direction != "none" && direction != "both";
        };
        NetworkBuilder builder(is_directed_ && std::ranges::any_of(edges_, has_one_arrow)
                                   ? Edges::directed
                                   : Edges::undirected);
        for (const DotNode& node : nodes_)
            source_.at_line(node.line,
                            [&] { builder.add_node(node.id, attributes_of(node.settings)); });
        ChangeNote invisible;
        for (const DotEdge& edge : edges_) {
            const std::string& from = nodes_[edge.from].id;
            const std::string& to = nodes_[edge.to].id;
            if (setting_of(edge.settings, "style").find("invis") != std::string_view::npos) {
                invisible.add(quote(from) + '-' + quote(to));
                continue;
            }
            source_.at_line(edge.line,
                            [&] { builder.add_edge(from, to, attributes_of(edge.settings)); });
        }
        Imported imported = source_.at_line(0, [&] { return builder.finish("DOT"); });
        invisible.report(imported.network.notes, "ignored", "invisible edge");
        return imported;
    }

    const Source& source_;
    DotTokens tokens_;
    DotToken token_;
    bool is_strict_ = false;
    bool is_directed_ = false;
    std::vector<DotNode> nodes_;
    std::map<std::string, std::size_t> positions_;
    std::vector<DotEdge> edges_;
    std::map<std::pair<std::size_t, std::size_t>, std::size_t> first_edges_;
    std::size_t listed_edges_ = 0;
};

}  // namespace

std::optional<Imported> read_dot(const Source& source) {
    if (!opens_a_dot_graph(source.text)) return std::nullopt;
    return DotReader(source).read();
}

}  // namespace pcycle::importer
