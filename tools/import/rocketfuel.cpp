// Reads Rocketfuel's router maps (.cch). A router has a line of this form, in which the neighbours
// in braces belong to other networks, whose own lines start with a minus sign:
//     uid @location [+] [bb] (neighbours) [&external] -> <uid> ... {-uid} ... =name[!] rN
// Rocketfuel's files of weights and latencies are plain edge lists.
#include <fmt/core.h>

#include <algorithm>

#include "config/values/text.hpp"
#include "tools/import/builder.hpp"
#include "tools/import/formats.hpp"

namespace pcycle::importer {
namespace {

using MapWords = std::vector<std::string_view>;

MapWords next_map_line(std::string_view& rest) {
    const std::string_view line = take_line(rest);
    return split(line.substr(0, line.find('#')), " \t");
}

bool is_external_router(const MapWords& words) {
    return words.size() >= 2 && words[0].starts_with('-') && to_number(words[0]) &&
           (words[1].starts_with('=') || words[1].starts_with('@'));
}

bool is_map_router(const MapWords& words) {
    return words.size() >= 3 && to_number(words[0]) && words[1].starts_with('@') &&
           std::ranges::any_of(words, [](std::string_view word) { return word.starts_with("->"); });
}

bool is_rocketfuel_map(std::string_view text) {
    while (!text.empty()) {
        const MapWords words = next_map_line(text);
        if (!words.empty() && !is_external_router(words)) return is_map_router(words);
    }
    return false;
}

template <typename Visit>
void each_map_router(const Source& source, Visit visit) {
    std::string_view rest = source.text;
    for (std::size_t line = 1; !rest.empty(); ++line) {
        const MapWords words = next_map_line(rest);
        if (words.empty() || is_external_router(words)) continue;
        if (!is_map_router(words)) {
            source.refuse(line,
                          "not a line of a Rocketfuel map: write UID @LOCATION (COUNT) -> "
                          "<UID> ... =NAME rN");
        }
        source.at_line(line, [&] { visit(words); });
    }
}

}  // namespace

std::optional<Imported> read_rocketfuel_map(const Source& source) {
    if (!is_rocketfuel_map(source.text)) return std::nullopt;
    NetworkBuilder builder(Edges::directed);
    // A router is named as in Rocketfuel's files of weights: by its location and its uid.
    each_map_router(source, [&](const MapWords& words) {
        builder.add_node(words[0], {{"label", fmt::format("{}{}", words[1].substr(1), words[0])}});
    });
    ChangeNote external;
    ChangeNote unlisted;
    each_map_router(source, [&](const MapWords& words) {
        for (std::string_view word : words) {
            if (word.starts_with("->")) word.remove_prefix(2);
            if (!word.starts_with('<') && !word.starts_with('{')) continue;
            for (const std::string_view uid : split(word, "<>{}")) {
                if (builder.has_node(uid)) {
                    builder.add_edge(words[0], uid, {});
                } else {
                    (uid.starts_with('-') ? external : unlisted)
                        .add(quote(words[0]) + " to " + quote(uid));
                }
            }
        }
    });
    Imported imported = source.at_line(0, [&] { return builder.finish("a Rocketfuel map"); });
    external.report(imported.network.notes, "ignored", "link", "to other networks");
    unlisted.report(imported.network.notes, "ignored", "link", "to routers that the map lacks");
    return imported;
}

}  // namespace pcycle::importer
