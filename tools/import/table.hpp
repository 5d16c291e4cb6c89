// Reads a table of links or demands as people save it, and finds its delimiter, its header and its
// decimal mark. Without a header, its columns are the two routers and an optional number. Any
// thread may use it.
#pragma once

#include <array>
#include <functional>
#include <span>

#include "tools/import/fields.hpp"
#include "tools/import/local_number.hpp"
#include "tools/import/rows.hpp"
#include "tools/import/source.hpp"

namespace pcycle::importer {

class Table {
public:
    /// The source must outlive the table.
    explicit Table(const Source& source);

    bool has_header() const { return header_.line != 0; }
    char delimiter() const { return delimiter_; }
    /// Returns the title of the field's column, or an empty text if the table has none.
    std::string_view title(Field field) const { return text(header_, field); }
    /// Returns the first four cells of the first rows of data, unchecked.
    std::vector<Row> rows(std::size_t most) const;
    /// From now on, the rows up to this line are not data.
    void skip_to(std::size_t line) { skipped_lines_ = line; }

    /// Calls `visit` with each row of data, and adds the file and line to any error that it throws.
    /// A row that lacks one of its two routers is an error.
    void each_row(const std::function<void(const Row&)>& visit) const;

    /// Returns the row's cell in this column, or an empty text if the row or the table lacks it.
    std::string_view text(const Row& row, Field field) const;
    /// Returns the cell with a decimal point and no grouping, if it is a number. Throws InputError
    /// if it could be read as two different numbers.
    std::string number(const Row& row, Field field) const;

    /// Adds notes on the columns that are not `used`, and on comment rows among the data.
    void note_ignored(std::span<const Field> used, std::vector<std::string>& notes) const;

private:
    bool find_header(char delimiter);
    /// An edge list may name its columns in its last comment, as in "# from to cost capacity".
    bool find_commented_header();
    void check_row(const Row& row) const;
    bool is_data(const Row& row) const;

    const Source& source_;
    char delimiter_ = ' ';
    Row header_;
    std::size_t skipped_lines_ = 0;
    /// Holds the position of each Field. For one that the table lacks, it is past the end of any
    /// row.
    std::array<std::size_t, field_count> positions_{};
    /// This is worked out when the first number is read.
    mutable std::optional<LocalNumbers> numbers_;
};

}  // namespace pcycle::importer
