#include "tools/import/other_formats.hpp"

#include <fmt/core.h>

#include "config/io/yaml_reader.hpp"
#include "config/values/text.hpp"
#include "tools/import/formats.hpp"

namespace pcycle::importer {
namespace {

[[noreturn]] void refuse_format(const Source& source, std::string_view kind) {
    source.refuse(0, fmt::format("this is {}, which is not read: {}", kind, known_formats));
}

}  // namespace

void refuse_other_text(const Source& source) {
    constexpr std::pair<std::string_view, std::string_view> openings[]{
        {"*vertices", "a Pajek network"},
        {"*network", "a Pajek network"},
        {"%%matrixmarket", "a Matrix Market file"},
        {"topology: (", "a BRITE topology"},
        {"nodedef>", "a GDF graph"},
        {"@startuml", "a PlantUML diagram"},
        {"flowchart ", "a Mermaid diagram"},
        {"graph td\n", "a Mermaid diagram"},
        {"graph lr\n", "a Mermaid diagram"},
        {"#!/", "a script"}};
    const std::string start = lower_case(trim(source.text).substr(0, 32));
    for (const auto& [opening, kind] : openings) {
        if (start.starts_with(opening)) refuse_format(source, kind);
    }
}

void refuse_unless_yaml(const Source& source) {
    try {
        YamlValue::parse(source.text, source.origin);
    } catch (const InputError& error) {
        throw InputError(
            fmt::format("{}; if the file is not meant as YAML, it is in no known format: {}",
                        error.what(), known_formats));
    }
}

void refuse_other_yaml(const Source& source) {
    constexpr std::pair<const char*, std::string_view> signs[]{
        {"apiVersion", "a Kubernetes manifest"},
        {"services", "a Compose file"},
        {"lab", "a Cisco Modeling Labs topology"},
        {"project_id", "a GNS3 project"},
        {"elements", "a Cytoscape graph"},
        {"features", "GeoJSON"},
        {"router", "a router file, not a network file"}};
    const YamlValue root = YamlValue::parse(source.text, source.origin);
    if (root.find("routers") || (root.find("links") && !root.find("nodes"))) return;
    for (const auto& [key, kind] : signs) {
        if (root.find(key)) refuse_format(source, kind);
    }
    const bool is_json = trim(source.text).starts_with('{') || trim(source.text).starts_with('[');
    refuse_format(source, fmt::format("{} of an unknown kind, with no key \"routers\"",
                                      is_json ? "JSON" : "YAML"));
}

}  // namespace pcycle::importer
