// A table of links or demands as people save it: finds its delimiter, its header and its decimal
// mark. Without a header, its columns are the two routers and an optional number. Any thread.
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
    /// Calls `visit` with each row that has its two routers, and gives its refusals their place.
    void each_row(const std::function<void(const Row&)>& visit) const;

    /// Empty if the row, or the table, has none.
    std::string_view text(const Row& row, Column column) const;
    /// The cell with a decimal point and no grouping, if it is a number. Throws if it could be two.
    std::string number(const Row& row, Column column) const;

    /// Notes the columns other than these, and the rows among the data that are comments.
    void note_ignored(std::initializer_list<Column> used, std::vector<std::string>& notes) const;

private:
    bool find_header(char delimiter);
    void check_row(const Row& row) const;
    bool is_data(const Row& row) const;
    char settle_decimal_mark() const;

    const Source& source_;
    char delimiter_ = ' ';
    Row header_;
    /// By Column. Past the end of any row for a column that the table lacks.
    std::array<std::size_t, 6> positions_{0, 1, 2, SIZE_MAX, SIZE_MAX, 2};
    /// Worked out at the first ambiguous number. Zero if the file does not settle it.
    mutable std::optional<char> decimal_mark_;
};

}  // namespace pcycle::importer
