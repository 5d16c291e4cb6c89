#include "tools/import/rows.hpp"

#include <algorithm>

#include "config/values/text.hpp"

namespace pcycle::importer {

bool RowReader::next(Row& row) {
    while (!rest_.empty()) {
        row = {line_};
        read_row(row);
        take_line(rest_);
        ++line_;
        while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
        if (!row.cells.empty() || !row.fault.empty()) return true;
    }
    return false;
}

void RowReader::read_row(Row& row) {
    constexpr std::size_t max_cells = 16384;  // A spreadsheet has no more columns than this.
    skip_blanks();
    row.is_comment = rest_.starts_with('#');
    while (!rest_.empty() && rest_.front() != '\n' && row.fault.empty()) {
        if (delimiter_ == ' ' && rest_.front() == '#') return;
        if (row.cells.size() == max_cells) {
            row.fault = "the row has more cells than the limit of 16384";
            return;
        }
        const bool is_quoted = rest_.front() == '"' && !row.is_comment;
        row.cells.push_back(is_quoted ? take_quoted(row) : take_plain());
        if (rest_.starts_with(delimiter_)) rest_.remove_prefix(1);
        skip_blanks();
    }
}

void RowReader::skip_blanks() {
    const std::size_t blanks = rest_.find_first_not_of(delimiter_ == '\t' ? " " : " \t");
    rest_.remove_prefix(std::min(blanks, rest_.size()));
}

std::string RowReader::take_plain() {
    std::string ends{delimiter_, '\n'};
    // networkx ends an edge with its attributes in braces, blanks and all.
    if (delimiter_ == ' ') ends = rest_.starts_with('{') ? "\n#" : " \t\n";
    const std::string_view cell = rest_.substr(0, rest_.find_first_of(ends));
    rest_.remove_prefix(cell.size());
    return std::string(trim(cell));
}

std::string RowReader::take_quoted(Row& row) {
    std::string cell;
    for (bool is_open = true; is_open;) {
        const std::size_t end = rest_.find('"', 1);
        if (end == std::string_view::npos) {
            row.fault = "a quote is not closed: close it";
            return cell;
        }
        cell += rest_.substr(1, end - 1);
        rest_.remove_prefix(end + 1);
        is_open = rest_.starts_with('"');
        if (is_open) cell += '"';
    }
    line_ += static_cast<std::size_t>(std::ranges::count(cell, '\n'));
    if (!take_plain().empty())
        row.fault = "text follows a closing quote: put it inside, and double the quotes in it";
    return std::string(trim(cell));
}

std::vector<Row> first_rows(std::string_view text, char delimiter) {
    constexpr std::size_t max_rows = 200;
    std::vector<Row> rows;
    RowReader reader(text, delimiter);
    for (Row row; rows.size() < max_rows && reader.next(row);) rows.push_back(row);
    return rows;
}

}  // namespace pcycle::importer
