// Cuts delimited text into rows of trimmed cells, with the quoting of RFC 4180. Any thread may use
// it.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace pcycle::importer {

struct Row {
    std::size_t line = 0;
    /// Empty cells at the end of the row are left out.
    std::vector<std::string> cells{};
    bool is_comment = false;
    /// Says why the row could not be read to its end. It is empty for a good row.
    std::string_view fault{};
};

class RowReader {
public:
    /// A space as the delimiter stands for any run of blanks, as in an edge list.
    RowReader(std::string_view text, char delimiter) : rest_(text), delimiter_(delimiter) {}

    /// Reads the next row that is not empty. Returns false at the end of the text.
    bool next(Row& row);

private:
    void read_row(Row& row);
    void skip_blanks();
    std::string take_plain();
    std::string take_quoted(Row& row);

    std::string_view rest_;
    char delimiter_;
    std::size_t line_ = 1;
};

/// Returns enough rows from the start of the text to tell its form by.
std::vector<Row> first_rows(std::string_view text, char delimiter);

}  // namespace pcycle::importer
