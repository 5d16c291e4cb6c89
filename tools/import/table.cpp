#include "tools/import/table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/values/change_note.hpp"
#include "config/values/text.hpp"
#include "tools/import/link_values.hpp"

namespace pcycle::importer {
namespace {

using ColumnPositions = std::array<std::size_t, field_count>;

constexpr std::array numeric_fields{Field::cost,  Field::reverse_cost, Field::capacity,
                                    Field::delay, Field::length,       Field::rate};

std::size_t index_of(Field field) { return static_cast<std::size_t>(field); }

ColumnPositions find_columns(const Row& row) {
    ColumnPositions positions;
    positions.fill(SIZE_MAX);
    for (std::size_t field = 0; field < field_count; ++field) {
        std::size_t best_rank = SIZE_MAX;
        for (std::size_t i = 0; i < row.cells.size(); ++i) {
            const std::optional<Title> title = title_for(static_cast<Field>(field), row.cells[i]);
            if (!title || title->rank >= best_rank) continue;
            best_rank = title->rank;
            positions[field] = i;
        }
        // A row that lacks the title of either router is no header.
        if (field < 2 && best_rank == SIZE_MAX) break;
    }
    return positions;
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

bool is_plain_edge(const Row& row) {
    const std::vector<std::string>& cells = row.cells;
    if (row.is_comment || cells.size() < 2 || cells.size() > 3) return false;
    if (cells.size() == 2 || is_local_number(cells[2]) || cells[2].starts_with('{')) return true;
    const std::size_t unit = cells[2].find_last_of("0123456789") + 1;
    return is_local_number(cells[2].substr(0, unit)) &&
           has_known_unit({.field = Field::rate, .unit = cells[2].substr(unit)});
}

/// Rocketfuel writes "Paris, France" as "Paris,+France", in which the comma separates nothing.
bool has_separator_in_a_name(const Row& row) {
    const std::string names = row.cells[0] + ' ' + row.cells[1];
    for (std::size_t i = 0; i < names.size(); ++i) {
        if (names[i] == ';' || (names[i] == ',' && names[i + 1] != '+')) return true;
    }
    return false;
}

/// Guesses the delimiter of a table with no header. It is the one that splits the most rows into
/// two routers and an optional number.
char likeliest_delimiter(std::string_view text) {
    char best = ' ';
    std::ptrdiff_t most = 0;
    const auto consider = [&](char delimiter, auto fits) {
        const std::ptrdiff_t count =
            std::ranges::count_if(first_rows(text, delimiter),
                                  [&](const Row& row) { return is_plain_edge(row) && fits(row); });
        if (count > most) best = delimiter;
        most = std::max(most, count);
    };
    consider(' ', [](const Row& row) { return !has_separator_in_a_name(row); });
    for (const char delimiter : {'\t', ';', ','})
        consider(delimiter, [](const Row&) { return true; });
    // Names may hold commas where no other reading fits as many rows.
    consider(' ', [](const Row& row) { return row.cells.size() == 3; });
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
    delimiter_ = declared ? *declared : likeliest_delimiter(source.text);
    if (delimiter_ == ' ' && find_commented_header()) return;
    positions_.fill(SIZE_MAX);
    for (const Field field : {Field::from, Field::to})
        positions_[index_of(field)] = index_of(field);
    positions_[index_of(Field::cost)] = positions_[index_of(Field::rate)] = 2;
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

bool Table::find_commented_header() {
    std::string_view rest = source_.text;
    Row comment;
    std::size_t line = 1;
    for (std::string_view ahead = rest; !rest.empty(); rest = ahead, ++line) {
        const std::string_view text = trim(take_line(ahead));
        if (text.empty()) continue;
        if (!text.starts_with('#')) break;
        comment = {};
        RowReader(text.substr(1), ' ').next(comment);
        comment.line = line;
    }
    Row first;
    RowReader(rest, ' ').next(first);
    const ColumnPositions at = find_columns(comment);
    if (comment.cells.size() != first.cells.size() || std::max(at[0], at[1]) != 1) return false;
    // A third column is the cost whatever the comment calls it, unless that is a capacity.
    if (comment.cells.size() <= 3 && at[index_of(Field::capacity)] == SIZE_MAX) return false;
    header_ = comment;
    positions_ = at;
    return true;
}

bool Table::is_data(const Row& row) const {
    if (row.line <= std::max(header_.line, skipped_lines_) || row.is_comment) return false;
    if (row.line == 1 && declared_delimiter(source_.text)) return false;
    return !has_header() || row.cells != header_.cells;  // Joined files repeat their header.
}

void Table::check_row(const Row& row) const {
    if (!row.fault.empty()) throw InputError(std::string(row.fault));
    const bool lacks_a_router = text(row, Field::from).empty() || text(row, Field::to).empty();
    if (!has_header() && (lacks_a_router || row.cells.size() > 3)) {
        throw InputError(fmt::format(
            "the row that starts with {} is not two routers and an optional number: put # before "
            "a comment, name a table's columns \"from\" and \"to\", or use another known format",
            quote(row.cells.front())));
    }
    const auto is_title = [&](Field field) {
        return title_key(text(row, field)).size() > 1 && title_for(field, text(row, field));
    };
    if (has_header() && is_title(Field::from) && is_title(Field::to)) {
        throw InputError(
            "a second table starts here: keep one a file, and give demands with --demands");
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
    for (const Field field :
         {Field::from, Field::to, Field::cost, Field::capacity, Field::srlg, Field::rate}) {
        const std::optional<Title> chosen = title_for(field, title(field));
        if (!chosen || chosen->name.empty()) continue;
        const auto is_same = [&](const std::string& cell) {
            const std::optional<Title> other = title_for(field, cell);
            return other && other->rank == chosen->rank;
        };
        if (std::ranges::count_if(header_.cells, is_same) > 1)
            source_.refuse(header_.line, fmt::format("the column {} stands twice: keep one",
                                                     quote(title(field))));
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

std::vector<Row> Table::rows(std::size_t most) const {
    std::vector<Row> found;
    RowReader reader(source_.text, delimiter_);
    for (Row row; found.size() < most && reader.next(row);) {
        if (!is_data(row)) continue;
        row.cells.resize(std::min<std::size_t>(row.cells.size(), 4));
        found.push_back(row);
    }
    return found;
}

std::string_view Table::text(const Row& row, Field field) const {
    const std::size_t position = positions_[index_of(field)];
    return position < row.cells.size() ? row.cells[position] : std::string_view{};
}

std::string Table::number(const Row& row, Field field) const {
    if (!numbers_) {
        numbers_.emplace(delimiter_);
        RowReader reader(source_.text, delimiter_);
        for (Row other; reader.next(other);) {
            if (!is_data(other)) continue;
            for (const Field numeric : numeric_fields) numbers_->learn_from(text(other, numeric));
        }
    }
    return numbers_->plain(text(row, field));
}

void Table::note_ignored(std::span<const Field> used, std::vector<std::string>& notes) const {
    if (!has_header()) return;
    std::vector<std::string> columns;
    for (std::size_t i = 0; i < header_.cells.size(); ++i) {
        const auto is_here = [&](Field field) { return positions_[index_of(field)] == i; };
        if (!header_.cells[i].empty() && std::ranges::none_of(used, is_here))
            columns.push_back(header_.cells[i]);
    }
    note_ignored_names(columns, "column", notes);
    ChangeNote comments;
    ChangeNote above;
    RowReader reader(source_.text, delimiter_);
    for (Row row; reader.next(row);) {
        if (row.is_comment && row.line > header_.line && row.cells.size() > 1)
            comments.add(fmt::format("line {}", row.line));
        if (!row.is_comment && row.line < header_.line && row.cells.size() > 1)
            above.add(fmt::format("line {}", row.line));
    }
    above.report(notes, "ignored", "row", "above the header");
    comments.report(notes, "ignored", "row", "starting with #");
}

}  // namespace pcycle::importer
