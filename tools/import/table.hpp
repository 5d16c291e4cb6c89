// Reads a table of links or demands as people save it, and finds its delimiter, its header and its
// decimal mark. Without a header, its columns are the two routers and an optional number. Any
// thread may use it.
#pragma once

#include <array>
#include <functional>
#include <initializer_list>

#include "tools/import/rows.hpp"
#include "tools/import/source.hpp"

namespace pcycle::importer {

enum class Column { from, to, cost, capacity, srlg, rate };

class Table {
public:
    /// The source must outlive the table.
    explicit Table(const Source& source);

    bool has_header() const { return header_.line != 0; }
    /// Calls `visit` with each row of data, and adds the file and line to any error that it throws.
    /// A row that lacks one of its two routers is an error.
    void each_row(const std::function<void(const Row&)>& visit) const;

    /// Returns the row's cell in this column, or an empty text if the row or the table lacks it.
    std::string_view text(const Row& row, Column column) const;
    /// Returns the cell with a decimal point and no grouping, if it is a number. Throws InputError
    /// if it could be read as two different numbers.
    std::string number(const Row& row, Column column) const;

    /// Adds notes on the columns that are not `used`, and on comment rows among the data.
    void note_ignored(std::initializer_list<Column> used, std::vector<std::string>& notes) const;

private:
    bool find_header(char delimiter);
    void check_row(const Row& row) const;
    bool is_data(const Row& row) const;
    char settle_decimal_mark() const;

    const Source& source_;
    char delimiter_ = ' ';
    Row header_;
    /// Holds the position of each Column. For one that the table lacks, it is past the end of any
    /// row.
    std::array<std::size_t, 6> positions_{0, 1, 2, SIZE_MAX, SIZE_MAX, 2};
    /// This is worked out at the first ambiguous number. It is zero if the file does not settle it.
    mutable std::optional<char> decimal_mark_;
};

}  // namespace pcycle::importer
