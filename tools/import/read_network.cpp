// Recognises a network's format by its content, and hands it to that format's reader.
#include <fmt/core.h>

#include <algorithm>

#include "config/values/text.hpp"
#include "tools/import/common_unit.hpp"
#include "tools/import/formats.hpp"
#include "tools/import/other_formats.hpp"
#include "tools/import/read_network.hpp"
#include "tools/import/router_finder.hpp"
#include "tools/import/table.hpp"
#include "tools/import/unicode.hpp"

namespace pcycle::importer {
namespace {

/// Returns whether some line starts with the lower-case `word`, followed by `mark`.
bool has_opening(std::string_view text, std::string_view word, char mark) {
    while (!text.empty()) {
        const std::size_t start = text.find_first_not_of(" \t\n\"'");
        if (start == std::string_view::npos) break;
        text.remove_prefix(start);
        if (lower_case(text.substr(0, word.size())) == word) {
            const std::size_t next = text.find_first_not_of(" \t\n\"'", word.size());
            if (next != std::string_view::npos && text[next] == mark) return true;
        }
        take_line(text);
    }
    return false;
}

std::string_view without_leading_comments(std::string_view text) {
    for (text = trim(text); text.starts_with('#'); text = trim(text)) take_line(text);
    return text;
}

/// Also accepts a file that lacks "routers", so that its error comes from the YAML reader.
bool looks_like_yaml(std::string_view body) {
    const std::string_view first_word = body.substr(0, body.find_first_of(" \t\n"));
    return first_word == "---" || first_word == "%YAML" || body.starts_with('[') ||
           first_word == "-" || first_word.ends_with(':') || has_opening(body, "routers", ':');
}

bool looks_like_gml(std::string_view body) {
    const bool has_preamble = body.starts_with("Creator ") || body.starts_with("Version ");
    return has_opening(body, "graph", '[') ||
           (has_preamble && body.find("graph [") != std::string_view::npos);
}

/// Also accepts JSON with other text in front of it, so that its error comes from the JSON reader.
bool looks_like_node_link(std::string_view body) {
    if (body.find("\"nodes\"") == std::string_view::npos) return false;
    return body.starts_with('{') || body.find("\n{") != std::string_view::npos;
}

/// Reads YAML, or JSON that is not node-link.
Imported read_any_yaml(const Source& source) {
    if (!has_opening(source.text, "routers", ':') || has_opening(source.text, "topology", ':')) {
        if (auto imported = read_containerlab(source)) return std::move(*imported);
        refuse_other_yaml(source);
    }
    return {read_own_format(source)};
}

/// Returns nothing unless the file has the clear signs of a format.
std::optional<Imported> read_marked_format(const Source& source) {
    const std::string_view body = without_leading_comments(source.text);
    if (body.starts_with('<')) return read_xml(source);
    if (auto imported = read_dot(source)) return imported;
    if (looks_like_node_link(body)) {
        if (auto imported = read_node_link(source)) return imported;
    }
    if (body.starts_with('{')) return read_any_yaml(source);
    if (body.starts_with("?SNDlib")) return read_sndlib(source);
    if (looks_like_gml(body)) return read_gml(source);
    if (has_opening(body, "routers", ':') && has_opening(body, "links", ':'))
        return read_any_yaml(source);
    if (has_opening(body, "topology", ':') && has_opening(body, "nodes", ':'))
        return read_any_yaml(source);
    if (auto imported = read_pyntm(source)) return imported;
    if (auto imported = read_repetita(source)) return imported;
    if (auto imported = read_rocketfuel_map(source)) return imported;
    return std::nullopt;
}

Imported read_any_format(const Source& source) {
    if (auto imported = read_marked_format(source)) return std::move(*imported);
    refuse_other_text(source);
    if (is_matrix(source)) {
        source.refuse(0,
                      "this is a matrix, not a list of links: if it holds traffic, give it with "
                      "--demands, and if it holds links, list them in the columns from and to");
    }
    // From here on the signs are weak, and the title above a table can show any of them.
    if (Table(source).has_header()) return read_link_table(source);
    const std::string_view body = without_leading_comments(source.text);
    if (looks_like_yaml(body)) {
        if (!has_opening(body, "routers", ':')) refuse_unless_yaml(source);
        return read_any_yaml(source);
    }
    if (has_opening(body, "nodes", '(')) return read_sndlib(source);
    return read_link_table(source);
}

/// Takes the demands of another network file, such as one of SNDlib's measured matrices.
void copy_demands(const Source& source, const Imported& other, Imported& imported) {
    if (!other.network.demands)
        source.refuse(0, "this is a network with no demands: give a table of from, to and rate");
    const RouterFinder routers(imported.network);
    std::vector<Demand> demands = *other.network.demands;
    source.at_line(0, [&] {
        for (Demand& demand : demands) {
            demand.from = routers.named(other.network.name(demand.from));
            demand.to = routers.named(other.network.name(demand.to));
        }
    });
    imported.network.notes.push_back(
        fmt::format("read {} from a second network file, and ignored its links",
                    counted(demands.size(), "demand")));
    imported.network.demands = std::move(demands);
    imported.rate_unit = other.rate_unit;
}

void read_any_demands(const Source& source, Imported& imported) {
    if (read_repetita_demands(source, imported)) return;
    if (const auto other = read_marked_format(source))
        return copy_demands(source, *other, imported);
    if (read_traffic_matrix(source, imported)) return;
    read_demand_table(source, imported);
}

void add_decoding_notes(const Source& source, Network& network) {
    network.notes.insert(network.notes.begin(), source.notes.begin(), source.notes.end());
}

}  // namespace
}  // namespace pcycle::importer

namespace pcycle {

Network read_network(const std::filesystem::path& path, const ReadOptions& options) {
    const importer::Source source = importer::read_source(path, options.encoding);
    importer::Imported imported = importer::read_any_format(source);
    if (options.demands) {
        const importer::Source demands = importer::read_source(*options.demands, options.encoding);
        importer::read_any_demands(demands, imported);
        importer::add_decoding_notes(demands, imported.network);
    }
    importer::add_decoding_notes(source, imported.network);
    importer::settle_common_unit(imported);
    return std::move(imported.network);
}

}  // namespace pcycle
