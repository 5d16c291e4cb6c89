// Reads SNDlib's native text: sections in parentheses, with one node, link or demand a line.
#include <fmt/core.h>

#include <algorithm>

#include "config/values/text.hpp"
#include "tools/import/builder.hpp"
#include "tools/import/formats.hpp"

namespace pcycle::importer {
namespace {

class SndlibReader {
public:
    void read_line(std::string_view line) {
        line = trim(line.substr(0, line.find('#')));
        if (line.empty() || line.starts_with('?')) return;
        const bool is_entry = depth_ == 1;
        if (depth_ == 0) open_section(line);
        // The notes in META are free text, whose parentheses need not match.
        if (is_entry && section_ == "meta" && line != ")") return;
        follow_parentheses(line);
        if (!is_entry || line == ")") return;
        const std::vector<std::string_view> words = split(line, " \t(),");
        if (section_ == "nodes") add_node(words);
        if (section_ == "links") add_link(words);
        if (section_ == "demands") add_demand(words);
    }

    Imported finish() {
        if (depth_ > 0) {
            throw InputError(fmt::format("the file ends inside section {}: add the rest, and \")\"",
                                         quote(section_)));
        }
        return builder_.finish("SNDlib's native format");
    }

private:
    using Words = std::vector<std::string_view>;

    void open_section(std::string_view line) {
        const Words words = split(line, " \t()");
        if (words.size() != 1 || line.find('(') == std::string_view::npos) {
            throw InputError(
                fmt::format("found {}: write a section, such as \"LINKS (\", on a line of its own",
                            quote(line)));
        }
        section_ = lower_case(words[0]);
    }

    void follow_parentheses(std::string_view line) {
        for (const char letter : line) {
            if (letter == '(' && ++depth_ > limits::nesting) throw InputError(too_deep_message());
            if (letter == ')' && depth_-- == 0)
                throw InputError("a \")\" closes nothing: remove it");
        }
    }

    void require_form(bool is_met, std::string_view form) const {
        if (!is_met || depth_ > 1)
            throw InputError(fmt::format("not a line of SNDlib's {}: write {}", section_, form));
    }

    void add_node(const Words& words) {
        require_form(words.size() == 1 || words.size() == 3, "NAME ( LONGITUDE LATITUDE )");
        Attributes node;
        if (words.size() == 3) node = {{"x", std::string(words[1])}, {"y", std::string(words[2])}};
        builder_.add_node(words[0], node);
    }

    void add_link(const Words& words) {
        require_form(words.size() == 3 || (words.size() >= 7 && words.size() % 2 == 1),
                     "ID ( FROM TO ) CAPACITY CAPACITY_COST ROUTING_COST SETUP_COST ( MODULES )");
        Attributes edge;
        if (words.size() > 3) {
            edge.emplace("capacity", words[3]);
            if (parse_amount(words[5], "routing cost") > 0) edge.emplace("routing cost", words[5]);
        }
        builder_.add_edge(words[1], words[2], edge);
    }

    void add_demand(const Words& words) {
        require_form(words.size() == 5 || words.size() == 6, "ID ( FROM TO ) UNIT VALUE MOST_HOPS");
        builder_.add_demand(words[1], words[2], read_rate(words[4], "", "demand value"));
    }

    NetworkBuilder builder_{Edges::unstated};
    std::string section_;
    std::size_t depth_ = 0;
};

}  // namespace

Imported read_sndlib(const Source& source) {
    SndlibReader reader;
    std::string_view rest = source.text;
    for (std::size_t line = 1; !rest.empty(); ++line)
        source.at_line(line, [&] { reader.read_line(take_line(rest)); });
    return source.at_line(0, [&] { return reader.finish(); });
}

}  // namespace pcycle::importer
