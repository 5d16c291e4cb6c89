#include "tools/import/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <set>

#include "config/values/change_note.hpp"
#include "config/values/text.hpp"
#include "tools/import/local_number.hpp"

namespace pcycle::importer {
namespace {

using ColumnPositions = std::array<std::size_t, 6>;

/// Lists the titles that each Column may have, with the preferred one first.
constexpr std::array<std::string_view, 6> column_titles{
    "from source src origin ingress start a aend u 1",
    "to target destination dst dest egress end b z bend zend v 2",
    "cost metric igpmetric igpcost weight",
    "capacity bandwidth cap",
    "srlg srlgs sharedriskgroup sharedriskgroups",
    "rate demand volume traffic demandvalue value bandwidth"};

/// Reduces a title to its key: "Source node" is "source", and "Capacity (Gbit/s)" is "capacity".
std::string title_key(std::string_view title) {
    std::string key = lower_case(title.substr(0, title.find_first_of("([")));
    if (to_number(key)) return "";
    std::erase_if(key,
                  [](unsigned char letter) { return letter < 0x80 && std::isalnum(letter) == 0; });
    for (const std::string_view filler : {"router", "node", "site", "link"}) {
        if (key.starts_with(filler)) key.erase(0, filler.size());
        if (key.ends_with(filler)) key.resize(key.size() - filler.size());
    }
    for (const std::string_view unit : {"kbps", "mbps", "gbps", "mbits", "gbits"}) {
        if (key.ends_with(unit) && key != unit) key.resize(key.size() - unit.size());
    }
    return key;
}

ColumnPositions find_columns(const Row& row) {
    std::vector<std::string> keys;
    for (const std::string& cell : row.cells) keys.push_back(title_key(cell));
    ColumnPositions positions;
    positions.fill(SIZE_MAX);
    for (std::size_t column = 0; column < positions.size(); ++column) {
        for (const std::string_view title : split(column_titles[column], " ")) {
            const auto found = std::ranges::find(keys, title);
            if (found == keys.end()) continue;
            positions[column] = static_cast<std::size_t>(found - keys.begin());
            break;
        }
    }
    return positions;
}

std::vector<Row> first_rows(std::string_view text, char delimiter) {
    constexpr std::size_t max_rows = 200;
    std::vector<Row> rows;
    RowReader reader(text, delimiter);
    for (Row row; rows.size() < max_rows && reader.next(row);) rows.push_back(row);
    return rows;
}

bool is_local_number(std::string_view cell) {
    return plain_number(cell, '.') || plain_number(cell, ',');
}

/// "a,b" and "Node1,Node2" can as well be a link, whose routers then come up in other rows.
bool is_header(const std::vector<Row>& rows, const Row& row, const ColumnPositions& at,
               char delimiter) {
    if (at[0] == SIZE_MAX || at[1] == SIZE_MAX) return false;
    if (delimiter == ' ' && at[0] + at[1] != 1) return false;
    if (row.is_comment) {
        const auto data = std::ranges::find_if(
            rows, [&](const Row& other) { return other.line > row.line && !other.is_comment; });
        if (data == rows.end() || data->cells.size() <= std::max(at[0], at[1])) return false;
    }
    if (std::any_of(at.begin() + 2, at.end(), [](std::size_t other) { return other != SIZE_MAX; }))
        return true;
    if (std::ranges::any_of(row.cells, is_local_number)) return false;
    const bool is_terse =
        title_key(row.cells[at[0]]).size() == 1 || title_key(row.cells[at[1]]).size() == 1;
    if (is_terse && (delimiter == ' ' || rows.size() == 1)) return false;
    return std::ranges::none_of(rows, [&](const Row& other) {
        if (other.is_comment || other.cells == row.cells || other.cells.size() < 2) return false;
        return (is_terse && other.line < row.line) ||
               std::ranges::any_of(other.cells, [&](const auto& cell) {
                   return cell == row.cells[at[0]] || cell == row.cells[at[1]];
               });
    });
}

bool is_plain_edge(const Row& row, char delimiter) {
    const std::vector<std::string>& cells = row.cells;
    if (row.is_comment || cells.size() < 2 || cells.size() > 3) return false;
    if (delimiter == ' ' && (cells[0] + cells[1]).find_first_of(",;") != std::string::npos)
        return false;
    return cells.size() == 2 || is_local_number(cells[2]) || cells[2].starts_with('{');
}

/// Guesses the delimiter of a table with no header. It is the one that splits the most rows into
/// two routers and an optional number.
char likeliest_delimiter(std::string_view text, std::string_view candidates) {
    char best = candidates.front();
    std::ptrdiff_t most = 0;
    for (const char delimiter : candidates) {
        const std::ptrdiff_t count =
            std::ranges::count_if(first_rows(text, delimiter),
                                  [&](const Row& row) { return is_plain_edge(row, delimiter); });
        if (count > most) best = delimiter;
        most = std::max(most, count);
    }
    return best;
}

/// Reads the delimiter that Excel declares on the first line, as in "sep=;".
std::optional<char> declared_delimiter(std::string_view text) {
    if (text.starts_with('"')) text.remove_prefix(1);
    if (text.size() < 5 || lower_case(text.substr(0, 4)) != "sep=") return std::nullopt;
    return text[4];
}

}  // namespace

Table::Table(const Source& source) : source_(source) {
    const std::optional<char> declared = declared_delimiter(source.text);
    for (const char delimiter : declared ? std::string{*declared} : "\t;,| ") {
        if (find_header(delimiter)) return;
    }
    delimiter_ = declared ? *declared : likeliest_delimiter(source.text, " \t;,");
}

bool Table::find_header(char delimiter) {
    const std::vector<Row> rows = first_rows(source_.text, delimiter);
    for (const Row& row : rows) {
        const ColumnPositions positions = find_columns(row);
        if (!is_header(rows, row, positions, delimiter)) continue;
        delimiter_ = delimiter;
        header_ = row;
        positions_ = positions;
        return true;
    }
    return false;
}

bool Table::is_data(const Row& row) const {
    if (row.line <= header_.line || row.is_comment) return false;
    if (row.line == 1 && declared_delimiter(source_.text)) return false;
    return !has_header() || row.cells != header_.cells;  // Joined files repeat their header.
}

void Table::check_row(const Row& row) const {
    if (!row.fault.empty()) throw InputError(std::string(row.fault));
    const bool lacks_a_router = text(row, Column::from).empty() || text(row, Column::to).empty();
    if (!has_header() && (lacks_a_router || row.cells.size() > 3)) {
        throw InputError(fmt::format(
            "the row that starts with {} is not two routers and an optional number: put # before "
            "a comment, name a table's columns \"from\" and \"to\", or use another known format",
            quote(row.cells.front())));
    }
    if (lacks_a_router) throw InputError("a router is missing: name both, or remove the row");
    if (has_header() && row.cells.size() > header_.cells.size()) {
        throw InputError(
            fmt::format("the row has {} cells and the header {}: name every column, and quote a "
                        "cell that holds {}",
                        row.cells.size(), header_.cells.size(), quote({&delimiter_, 1})));
    }
}

void Table::each_row(const std::function<void(const Row&)>& visit) const {
    for (const std::size_t position : positions_) {
        if (position >= header_.cells.size()) continue;
        const std::string& title = header_.cells[position];
        const auto is_same = [&](const std::string& other) {
            return title_key(other) == title_key(title);
        };
        if (std::ranges::count_if(header_.cells, is_same) > 1)
            source_.refuse(header_.line,
                           fmt::format("the column {} stands twice: keep one", quote(title)));
    }
    RowReader reader(source_.text, delimiter_);
    for (Row row; reader.next(row);) {
        if (!is_data(row)) continue;
        source_.at_line(row.line, [&] {
            check_row(row);
            visit(row);
        });
    }
}

std::string_view Table::text(const Row& row, Column column) const {
    const std::size_t position = positions_[static_cast<std::size_t>(column)];
    return position < row.cells.size() ? row.cells[position] : std::string_view{};
}

char Table::settle_decimal_mark() const {
    std::set<char> marks;
    RowReader reader(source_.text, delimiter_);
    for (Row row; reader.next(row);) {
        if (!is_data(row)) continue;
        for (const Column column : {Column::cost, Column::capacity, Column::rate}) {
            const bool with_point = plain_number(text(row, column), '.').has_value();
            const bool with_comma = plain_number(text(row, column), ',').has_value();
            if (with_point != with_comma) marks.insert(with_point ? '.' : ',');
        }
    }
    return marks.size() == 1 ? *marks.begin() : '\0';
}

std::string Table::number(const Row& row, Column column) const {
    const std::string_view cell = text(row, column);
    const std::optional<std::string> with_point = plain_number(cell, '.');
    const std::optional<std::string> with_comma = plain_number(cell, ',');
    if (!with_point || !with_comma || with_point == with_comma)
        return with_point.value_or(with_comma.value_or(std::string(cell)));
    if (!decimal_mark_) decimal_mark_ = settle_decimal_mark();
    if (decimal_mark_ != '\0') return decimal_mark_ == '.' ? *with_point : *with_comma;
    const bool has_point = cell.find('.') != std::string_view::npos;
    if (has_point && delimiter_ != ';') return *with_point;
    throw InputError(fmt::format(
        "{} is ambiguous, as its {} may mark decimals or thousands: write {} or {}0", quote(cell),
        has_point ? "point" : "comma", has_point ? *with_comma : *with_point, cell));
}

void Table::note_ignored(std::initializer_list<Column> used,
                         std::vector<std::string>& notes) const {
    if (!has_header()) return;
    ChangeNote columns;
    for (std::size_t i = 0; i < header_.cells.size(); ++i) {
        const auto is_here = [&](Column column) {
            return positions_[static_cast<std::size_t>(column)] == i;
        };
        if (!header_.cells[i].empty() && std::ranges::none_of(used, is_here))
            columns.add(quote(header_.cells[i]));
    }
    columns.report(notes, "ignored", "column");
    ChangeNote comments;
    RowReader reader(source_.text, delimiter_);
    for (Row row; reader.next(row);) {
        if (row.is_comment && row.line > header_.line && row.cells.size() > 1)
            comments.add(fmt::format("line {}", row.line));
    }
    comments.report(notes, "ignored", "row", "starting with #");
}

}  // namespace pcycle::importer
