// Recognises a network's format by its content, and hands it to that format's reader.
#include <algorithm>

#include "config/values/text.hpp"
#include "tools/import/formats.hpp"
#include "tools/import/read_network.hpp"
#include "tools/import/table.hpp"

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
           first_word.ends_with(':') || has_opening(body, "routers", ':');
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

Network read_any_format(const Source& source) {
    const std::string_view body = without_leading_comments(source.text);
    if (body.starts_with('<')) return read_xml(source);
    if (looks_like_node_link(body)) {
        if (std::optional<Network> network = read_node_link(source)) return std::move(*network);
    }
    if (body.starts_with('{')) return parse_network_yaml(source.text, source.origin);
    if (body.starts_with("?SNDlib")) return read_sndlib(source);
    if (looks_like_gml(body)) return read_gml(source);
    if (has_opening(body, "routers", ':') && has_opening(body, "links", ':'))
        return parse_network_yaml(source.text, source.origin);
    // From here on the signs are weak, and the title above a table can show any of them.
    if (Table(source).has_header()) return read_link_table(source);
    if (looks_like_yaml(body)) return parse_network_yaml(source.text, source.origin);
    if (has_opening(body, "nodes", '(')) return read_sndlib(source);
    return read_link_table(source);
}

void add_decoding_notes(const Source& source, Network& network) {
    network.notes.insert(network.notes.begin(), source.notes.begin(), source.notes.end());
}

}  // namespace
}  // namespace pcycle::importer

namespace pcycle {

Network read_network(const std::filesystem::path& path, const ReadOptions& options) {
    const importer::Source source = importer::read_source(path, options.encoding);
    Network network = importer::read_any_format(source);
    if (options.demands) {
        const importer::Source demands = importer::read_source(*options.demands, options.encoding);
        importer::read_demand_table(demands, network);
        importer::add_decoding_notes(demands, network);
    }
    importer::add_decoding_notes(source, network);
    return network;
}

}  // namespace pcycle
