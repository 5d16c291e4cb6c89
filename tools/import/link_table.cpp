// Reads the links of a CSV file or a plain edge list, whose routers are the names that come up.
#include <algorithm>

#include "config/values/text.hpp"
#include "tools/import/builder.hpp"
#include "tools/import/formats.hpp"
#include "tools/import/table.hpp"

namespace pcycle::importer {
namespace {

/// Parses the last column of a networkx edge list, as in {'weight': 2, 'capacity': 10}.
Attributes braced_attributes(std::string_view text) {
    Attributes attributes;
    for (const std::string_view entry : split(text, "{},")) {
        const std::vector<std::string_view> pair = split(entry, ":'\"");
        if (pair.size() == 2) add_attribute(attributes, pair[0], pair[1]);
    }
    return attributes;
}

Attributes row_attributes(const Table& table, const Row& row) {
    const std::string_view cost = table.text(row, Column::cost);
    if (cost.starts_with('{')) return braced_attributes(cost);
    return {{"cost", table.number(row, Column::cost)},
            {"capacity", table.number(row, Column::capacity)},
            {"srlg", std::string(table.text(row, Column::srlg))}};
}

/// A title of two words, or a header in unknown words, reads as a link that touches no other.
void note_lone_first_link(Network& network) {
    const auto touches_first = [](const NetworkLink& link) { return link.ends[0] < 2; };
    if (network.links.size() < 2 || network.links.front().ends != std::array<RouterId, 2>{0, 1} ||
        std::ranges::count_if(network.links, touches_first) > 1) {
        return;
    }
    network.notes.push_back(fmt::format(
        "read the first row as a link between {} and {}, which have no other: if it is a title or "
        "a header, put # before it",
        quote(network.name(0)), quote(network.name(1))));
}

/// Warns of names that differ only in letter case. They stay two routers, but such a pair is more
/// often a typing error.
void note_names_alike(Network& network) {
    std::map<std::string, std::string_view> spellings;
    ChangeNote alike;
    for (const NetworkRouter& router : network.routers) {
        const auto [first, is_new] = spellings.emplace(lower_case(router.name), router.name);
        if (!is_new) alike.add(quote(first->second) + " and " + quote(router.name));
    }
    alike.report(network.notes, "kept apart", "pair", "of names that differ only in letter case");
}

}  // namespace

Network read_link_table(const Source& source) {
    const Table table(source);
    NetworkBuilder builder(Edges::unstated);
    table.each_row([&](const Row& row) {
        const std::string_view from = table.text(row, Column::from);
        const std::string_view to = table.text(row, Column::to);
        if (!builder.has_node(from)) builder.add_node(from);
        if (!builder.has_node(to)) builder.add_node(to);
        builder.add_edge(from, to, row_attributes(table, row));
    });
    Network network = source.at_line(0, [&] { return builder.finish(); });
    table.note_ignored({Column::from, Column::to, Column::cost, Column::capacity, Column::srlg},
                       network.notes);
    if (!table.has_header()) note_lone_first_link(network);
    note_names_alike(network);
    return network;
}

}  // namespace pcycle::importer
