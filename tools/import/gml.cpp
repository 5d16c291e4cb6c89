// Reads GML: keys with values, where a value is a word, a quoted text or a list in brackets.
#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "config/values/text.hpp"
#include "tools/import/builder.hpp"
#include "tools/import/formats.hpp"

namespace pcycle::importer {
namespace {

/// Encodes a code point as UTF-8. The result is empty for a number that is not a character.
std::string utf8_of(std::uint32_t code) {
    if (code > 0x10ffff || (code >= 0xd800 && code < 0xe000)) return "";
    if (code < 0x80) return {static_cast<char>(code)};
    const unsigned tail = code < 0x800 ? 1 : (code < 0x10000 ? 2 : 3);
    std::string bytes{static_cast<char>((0xff80U >> tail) | (code >> (6 * tail)))};
    for (unsigned i = tail; i-- > 0;) bytes += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3f));
    return bytes;
}

/// Returns the character that "&name;" stands for, or an empty string.
std::string entity_text(std::string_view name) {
    static const std::map<std::string_view, std::string> named{
        {"amp", "&"}, {"quot", "\""}, {"apos", "'"}, {"lt", "<"}, {"gt", ">"}};
    if (const auto found = named.find(name); found != named.end()) return found->second;
    if (!name.starts_with('#')) return "";
    const bool is_hex = name.starts_with("#x") || name.starts_with("#X");
    name.remove_prefix(is_hex ? 2 : 1);
    std::uint32_t code = 0;
    const auto [end, error] = std::from_chars(name.begin(), name.end(), code, is_hex ? 16 : 10);
    return error == std::errc{} && end == name.end() ? utf8_of(code) : "";
}

/// An ampersand that starts no entity stands for itself, as in the Topology Zoo.
std::string without_entities(std::string_view text) {
    constexpr std::size_t longest_entity = 12;
    std::string result;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const std::size_t end =
            text[i] == '&' ? text.substr(i, longest_entity).find(';') : std::string_view::npos;
        const std::string meant =
            end == std::string_view::npos ? "" : entity_text(text.substr(i + 1, end - 1));
        result += meant.empty() ? text.substr(i, 1) : meant;
        if (!meant.empty()) i += end;
    }
    return result;
}

class GmlReader {
public:
    explicit GmlReader(const Source& source) : source_(source), rest_(source.text) {}

    Imported read() {
        for (std::string_view key = next_token(); !key.empty(); key = next_token()) {
            if (key != "]") {
                read_value(key);
            } else if (path_.empty()) {
                source_.refuse(line_, "a \"]\" closes nothing: remove it");
            } else {
                path_.pop_back();
            }
        }
        if (!path_.empty())
            source_.refuse(line_, "the file ends inside a list: add the rest, and \"]\"");
        return build();
    }

private:
    struct Element {
        std::size_t line;
        Attributes attributes{};

        std::string_view require(std::string_view key) const {
            if (const auto value = find_attribute(attributes, {key})) return *value;
            throw InputError(fmt::format("the key {} is missing: add it", quote(key)));
        }
    };

    std::string_view take(std::size_t size) {
        const std::string_view taken = rest_.substr(0, size);
        rest_.remove_prefix(taken.size());
        line_ += static_cast<std::size_t>(std::ranges::count(taken, '\n'));
        return taken;
    }

    /// Returns the next token, or an empty one at the end. A quoted text keeps its quotes.
    std::string_view next_token() {
        for (take(rest_.find_first_not_of(" \t\n")); rest_.starts_with('#');
             take(rest_.find_first_not_of(" \t\n"))) {
            take(rest_.find('\n'));
        }
        if (!rest_.starts_with('"'))
            return take(std::max<std::size_t>(1, rest_.find_first_of(" \t\n[]\"")));
        const std::size_t end = rest_.find('"', 1);
        if (end == std::string_view::npos) source_.refuse(line_, "a quote is not closed: close it");
        return take(end + 1);
    }

    void read_value(std::string_view key) {
        if (key == "[" || key.starts_with('"')) {
            source_.refuse(line_, fmt::format("found {} in place of a key: check the quotes and "
                                              "brackets before it",
                                              quote(key)));
        }
        std::string_view value = next_token();
        if (value.empty() || value == "]")
            source_.refuse(line_, fmt::format("the key {} has no value: give it one", quote(key)));
        if (value == "[") return open_list(lower_case(key));
        if (value.starts_with('"')) value = value.substr(1, value.size() - 2);
        store(key, value);
    }

    std::vector<Element>* open_elements() {
        if (path_.size() < 2 || path_[0] != "graph") return nullptr;
        if (path_[1] == "node") return &nodes_;
        return path_[1] == "edge" ? &edges_ : nullptr;
    }

    void open_list(std::string key) {
        if (path_.size() == limits::nesting) source_.refuse(line_, too_deep_message());
        if (path_.empty() && key == "graph" && std::exchange(has_graph_, true))
            source_.refuse(line_, "a second graph: keep one a file");
        path_.push_back(std::move(key));
        if (path_.size() != 2 || open_elements() == nullptr) return;
        open_elements()->push_back({line_});
        if (nodes_.size() > limits::routers || edges_.size() > 2 * limits::links) {
            source_.refuse(line_,
                           fmt::format("the graph is past the limit of {} routers and {} links",
                                       limits::routers, limits::links));
        }
    }

    void store(std::string_view name, std::string_view value) {
        const std::string key = lower_case(name);
        if (path_.size() == 1 && key == "directed") is_directed_ = value == "1";
        std::vector<Element>* elements = open_elements();
        const bool is_drawing =
            path_.size() == 3 && path_[2] == "graphics" && (key == "x" || key == "y");
        if (elements == nullptr || (path_.size() > 2 && !is_drawing)) return;
        // This is how networkx marks a list of one item.
        if (value == "_networkx_list_start") return;
        add_attribute(elements->back().attributes, name, without_entities(value));
    }

    Imported build() const {
        NetworkBuilder builder(is_directed_ ? Edges::directed : Edges::undirected);
        for (const Element& node : nodes_)
            source_.at_line(node.line,
                            [&] { builder.add_node(node.require("id"), node.attributes); });
        for (const Element& edge : edges_) {
            source_.at_line(edge.line, [&] {
                builder.add_edge(edge.require("source"), edge.require("target"), edge.attributes);
            });
        }
        return source_.at_line(0, [&] { return builder.finish("GML"); });
    }

    const Source& source_;
    std::string_view rest_;
    std::size_t line_ = 1;
    /// Holds the keys of the lists that are open, outermost first.
    std::vector<std::string> path_;
    std::vector<Element> nodes_;
    std::vector<Element> edges_;
    bool has_graph_ = false;
    bool is_directed_ = false;
};

}  // namespace

Imported read_gml(const Source& source) { return GmlReader(source).read(); }

}  // namespace pcycle::importer
