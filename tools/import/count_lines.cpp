#include "tools/import/count_lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "config/values/limits.hpp"
#include "config/values/text.hpp"

namespace pcycle::importer {
namespace {

bool is_whole_numbers(const Row& row, std::size_t count) {
    return row.cells.size() == count && std::ranges::all_of(row.cells, [](const std::string& cell) {
               return !cell.empty() && cell.find_first_not_of("0123456789") == std::string::npos;
           });
}

/// Describes the rows that follow what may be counts.
struct ListedLinks {
    std::set<std::string> routers;
    std::size_t rows = 0;
    bool all_have_costs = true;

    explicit ListedLinks(std::span<const Row> links) : rows(links.size()) {
        for (const Row& row : links) {
            for (std::size_t i = 0; i < std::min<std::size_t>(2, row.cells.size()); ++i)
                routers.insert(row.cells[i]);
            all_have_costs = all_have_costs && row.cells.size() > 2;
        }
    }

    bool counts_routers(const std::string& cell) const {
        return cell == std::to_string(routers.size());
    }
    /// A file may list both directions of each link that it counts.
    bool counts_links(const std::string& cell) const {
        return cell == std::to_string(rows) || (rows % 2 == 0 && cell == std::to_string(rows / 2));
    }
    bool agrees_with(const std::vector<std::string>& counts) const {
        if (counts.size() == 1) return counts_routers(counts[0]) || counts_links(counts[0]);
        return (counts_routers(counts[0]) && counts_links(counts[1])) ||
               (counts_links(counts[0]) && counts_routers(counts[1]));
    }
};

}  // namespace

void skip_count_lines(const Source& source, Table& table, std::vector<std::string>& notes) {
    const std::vector<Row> rows = table.rows(2 * limits::links + 3);
    if (rows.size() < 3) return;
    const bool is_pair = is_whole_numbers(rows[0], 2);
    if (!is_pair && !is_whole_numbers(rows[0], 1)) return;
    std::vector<std::string> counts = rows[0].cells;
    const std::size_t taken = !is_pair && is_whole_numbers(rows[1], 1) ? 2 : 1;
    if (taken == 2) counts.push_back(rows[1].cells[0]);
    const ListedLinks links{std::span(rows).subspan(taken)};
    if (is_pair && !links.all_have_costs) {
        // The row has the form of the others, so it is a link if it joins two of their routers.
        const bool is_link = counts[0] != counts[1] && links.routers.contains(counts[0]) &&
                             links.routers.contains(counts[1]);
        if (is_link || !links.agrees_with(counts)) return;
    }
    if (!links.agrees_with(counts)) {
        source.refuse(
            rows[0].line,
            fmt::format("found {}, but {} and {} follow: correct or remove the counts{}",
                        quote(fmt::format("{}", fmt::join(counts, " "))),
                        counted(links.routers.size(), "router"), counted(links.rows, "link"),
                        is_pair ? ", or add the cost if this is a link" : ""));
    }
    table.skip_to(rows[taken - 1].line);
    notes.push_back(fmt::format("took \"{}\" at the start for counts, which the links agree with",
                                fmt::join(counts, " ")));
}

}  // namespace pcycle::importer
