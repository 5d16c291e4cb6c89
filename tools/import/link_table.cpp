// Reads the links of a CSV file or a plain edge list, whose routers are the names that come up.
#include <algorithm>

#include "config/values/text.hpp"
#include "tools/import/builder.hpp"
#include "tools/import/count_lines.hpp"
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

constexpr std::array link_fields{Field::from,         Field::to,       Field::cost,
                                 Field::reverse_cost, Field::capacity, Field::delay,
                                 Field::length,       Field::srlg,     Field::unit};

/// Rocketfuel's weights and latencies have the same form, so only the file's name tells them apart.
bool holds_latencies(const Source& source) {
    const std::string name = lower_case(std::filesystem::path(source.origin).filename().string());
    return name.find("latencies") != std::string::npos;
}

Attributes row_attributes(const Table& table, const Row& row, bool is_latency) {
    const std::string_view cost = table.text(row, Field::cost);
    if (cost.starts_with('{')) return braced_attributes(cost);
    Attributes attributes;
    if (!table.has_header()) {
        // Between blanks, there is no such thing as an empty cell.
        if (cost.empty() && table.delimiter() == ' ') return attributes;
        attributes.emplace(fmt::format("cost{}", third_column), table.number(row, Field::cost));
        if (is_latency)
            attributes.emplace(fmt::format("latency{}", third_column),
                               table.number(row, Field::cost));
        return attributes;
    }
    for (const Field field : std::span(link_fields).subspan(2)) {
        if (table.title(field).empty()) continue;
        const bool is_text = field == Field::srlg || field == Field::unit;
        attributes.emplace(table.title(field), is_text ? std::string(table.text(row, field))
                                                       : table.number(row, field));
    }
    return attributes;
}

/// Returns the line of the first link that has a blank cost, or 0 if none or all of them have. The
/// builder can only tell at the first link that has a cost, which may be on a later line.
std::size_t first_blank_cost(const Table& table) {
    if (!table.has_header() && table.delimiter() == ' ') return 0;
    std::size_t line = 0;
    bool has_costs = false;
    table.each_row([&](const Row& row) {
        if (table.text(row, Field::from) == table.text(row, Field::to)) return;
        const bool is_missing = is_blank(table.text(row, Field::cost));
        if (is_missing && line == 0) line = row.line;
        has_costs = has_costs || !is_missing;
    });
    return has_costs ? line : 0;
}

[[noreturn]] void refuse_unknown_text(const Source& source, std::size_t line,
                                      std::string_view sign) {
    source.refuse(line, fmt::format("this is text in no known format, as {}: for a table of links, "
                                    "title its columns \"from\" and \"to\"; {}",
                                    sign, known_formats));
}

/// Any text can pass for an edge list line by line, so the list as a whole must look like one.
void check_is_edge_list(const Source& source, const Table& table) {
    const auto is_name = [](const std::string& cell) {
        return !cell.ends_with(':') || cell.ends_with("::");
    };
    const auto is_operator = [](const std::string& cell) {
        return cell.find_first_not_of("=<>-:") == std::string::npos;
    };
    const auto is_link = [&](const Row& row) {
        const std::vector<std::string>& cells = row.cells;
        return cells.size() >= 2 && cells.size() <= 3 && is_name(cells[0]) &&
               !is_operator(cells[0]) && !is_operator(cells[1]) &&
               (cells.size() == 2 || cells[2].starts_with('{') || is_blank(cells[2]) ||
                cells[2].find_first_of("0123456789") != std::string::npos);
    };
    const std::vector<Row> rows = table.rows(200);
    if (!rows.empty() && !is_link(rows.front()))
        refuse_unknown_text(source, rows.front().line,
                            "it starts with neither a header nor a link");
    if (2 * std::ranges::count_if(rows, is_link) >= std::ssize(rows)) return;
    refuse_unknown_text(source, std::ranges::find_if_not(rows, is_link)->line,
                        "most lines are not two routers and an optional cost");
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

Imported read_link_table(const Source& source) {
    Table table(source);
    std::vector<std::string> notes;
    if (!table.has_header()) {
        skip_count_lines(source, table, notes);
        check_is_edge_list(source, table);
    }
    const bool is_latency = holds_latencies(source);
    NetworkBuilder builder(Edges::unstated);
    const std::size_t blank_cost = first_blank_cost(table);
    table.each_row([&](const Row& row) {
        const std::string_view from = table.text(row, Field::from);
        const std::string_view to = table.text(row, Field::to);
        if (row.line == blank_cost) {
            throw InputError(
                fmt::format("the cost of link {}-{} is blank, but others have one: write it",
                            quote(from), quote(to)));
        }
        if (!builder.has_node(from)) builder.add_node(from);
        if (!builder.has_node(to)) builder.add_node(to);
        builder.add_edge(from, to, row_attributes(table, row, is_latency));
    });
    Imported imported = source.at_line(0, [&] {
        return builder.finish(table.has_header() ? "a table of links" : "an edge list");
    });
    imported.lists_routers = false;
    Network& network = imported.network;
    network.notes.insert(network.notes.end(), notes.begin(), notes.end());
    table.note_ignored(link_fields, network.notes);
    if (!table.has_header()) {
        if (network.links.size() > 1 && network.routers.size() == 2 * network.links.size())
            refuse_unknown_text(source, 0, "no two lines name the same router");
        note_lone_first_link(network);
    }
    note_names_alike(network);
    return imported;
}

}  // namespace pcycle::importer
