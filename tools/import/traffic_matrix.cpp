// Reads a traffic matrix: a row for each router that sends, and a column for each that receives.
#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <set>

#include "config/values/text.hpp"
#include "tools/import/demand_list.hpp"
#include "tools/import/formats.hpp"
#include "tools/import/local_number.hpp"
#include "tools/import/router_finder.hpp"
#include "tools/import/rows.hpp"

namespace pcycle::importer {
namespace {

using NameTest = std::function<bool(const std::string&)>;

struct MatrixLayout {
    char delimiter = ',';
    /// This is the row that names the columns. Its line is 0 if there is none.
    Row header{};
    /// The names in the header, and the amounts in the other rows, start at these cells.
    std::size_t first_name = 0;
    std::size_t first_amount = 0;
};

bool is_amount(const std::string& cell) {
    const std::size_t unit = cell.find_last_of("0123456789") + 1;
    return is_blank(cell) || (is_local_number(cell.substr(0, unit)) &&
                              (unit == cell.size() ||
                               has_known_unit({.field = Field::rate, .unit = cell.substr(unit)})));
}

bool is_total(const std::string& name) {
    const std::string key = title_key(name);
    return key.starts_with("total") || key == "grandtotal" || key == "sum";
}

std::vector<Row> uncommented_rows(const Source& source, char delimiter) {
    std::vector<Row> rows = first_rows(source.text, delimiter);
    std::erase_if(rows, [](const Row& row) { return row.is_comment; });
    return rows;
}

/// Returns the layout if `header` names the columns of a matrix whose first row is `next`.
std::optional<MatrixLayout> layout_under(const Row& header, const Row& next, char delimiter,
                                         const NameTest& is_router) {
    const std::vector<std::string>& names = header.cells;
    const std::vector<std::string>& cells = next.cells;
    // A spreadsheet may leave empty columns on the left.
    const auto label = std::ranges::find_if_not(cells, &std::string::empty);
    const auto corner = static_cast<std::size_t>(label - cells.begin());
    if (label == cells.end() || corner + 1 >= names.size()) return std::nullopt;
    // One cell may be a mark on the diagonal.
    const auto amounts = std::count_if(label + 1, cells.end(), is_amount);
    const bool has_amounts =
        amounts >= std::max<std::ptrdiff_t>(1, cells.end() - label - 2) || label + 1 == cells.end();
    const auto known = static_cast<std::size_t>(std::ranges::count_if(names, is_router));
    // A misspelt name must not hide the matrix, so that the error can point at it.
    const bool is_mostly_known = known >= 2 && 2 * known > names.size() - corner - 1;
    const bool fits_corner = names[corner].empty()
                                 ? is_mostly_known || is_router(*label)
                                 : is_mostly_known && is_router(*label) &&
                                       !is_router(names[corner]) && !is_local_number(names[corner]);
    if (has_amounts && fits_corner) return MatrixLayout{delimiter, header, corner + 1, corner + 1};
    // With routers that are named by numbers, a row of a plain list must not pass for the header.
    const bool has_words = std::ranges::none_of(names, is_local_number);
    if (known < names.size()) return std::nullopt;
    if (has_amounts && is_router(*label) && cells.size() == names.size() + 1 &&
        (has_words || names.size() > 2))
        return MatrixLayout{delimiter, header, 0, 1};
    if (has_words && std::ranges::all_of(cells, is_amount))
        return MatrixLayout{delimiter, header, 0, 0};
    return std::nullopt;
}

std::optional<MatrixLayout> find_named_matrix(const std::vector<Row>& rows, char delimiter,
                                              const NameTest& is_router) {
    for (std::size_t i = 0; i + 1 < rows.size(); ++i) {
        const auto has_column = [&](Field field) {
            return std::ranges::any_of(rows[i].cells, [&](const std::string& cell) {
                return !is_router(cell) && title_for(field, cell);
            });
        };
        const bool names_routers = std::ranges::count_if(rows[i].cells, is_router) >= 2;
        // The header of a table comes before any row that names several routers.
        if (!names_routers && has_column(Field::from) && has_column(Field::to) && delimiter != ' ')
            break;
        if (auto layout = layout_under(rows[i], rows[i + 1], delimiter, is_router)) return layout;
        if (names_routers) break;
    }
    return std::nullopt;
}

/// Three rows of three numbers could be a list, unless their diagonal is zero.
bool is_bare_matrix(const std::vector<Row>& rows, std::size_t routers) {
    const auto is_numbers = [](const Row& row) {
        return std::ranges::all_of(row.cells, is_amount);
    };
    if (rows.size() < 2 || !std::ranges::all_of(rows, is_numbers)) return false;
    if (rows[0].cells.size() > 3) return true;
    if (rows.size() != routers) return false;
    for (std::size_t i = 0; i < routers; ++i) {
        if (rows[i].cells.size() != routers || to_number(rows[i].cells[i]) != 0) return false;
    }
    return true;
}

class MatrixReader {
public:
    MatrixReader(const Source& source, MatrixLayout layout, Imported& imported)
        : source_(source),
          layout_(std::move(layout)),
          imported_(imported),
          routers_(imported.network),
          numbers_(layout_.delimiter) {}

    void read() {
        source_.at_line(layout_.header.line, [&] { read_header(); });
        each_row([&](const Row& row) {
            for (std::size_t i = layout_.first_amount; i < row.cells.size(); ++i)
                numbers_.learn_from(row.cells[i]);
        });
        each_row([&](const Row& row) { read_row(row); });
        if (layout_.first_amount == 0 && senders_.size() != columns_.size()) {
            source_.refuse(0, fmt::format("the matrix has {} and {}: give each router a row",
                                          counted(senders_.size(), "row"),
                                          counted(columns_.size(), "column")));
        }
        if (demands_.is_empty()) source_.refuse(0, "the matrix has no rate above 0: fill it in");
        demands_.replace_those_of(
            imported_,
            fmt::format("a matrix, from {}{}", is_transposed_ ? "column to row" : "row to column",
                        layout_.header.line == 0 ? ", in the order of the routers" : ""));
        totals_.report(imported_.network.notes, "ignored", "total");
    }

private:
    template <typename Visit>
    void each_row(Visit visit) const {
        RowReader reader(source_.text, layout_.delimiter);
        for (Row row; reader.next(row);) {
            if (row.line > layout_.header.line && !row.is_comment)
                source_.at_line(row.line, [&] { visit(row); });
        }
    }

    /// Returns nothing for a row or a column of totals.
    std::optional<RouterId> router_once(const std::string& name, std::set<RouterId>& seen) {
        if (!routers_.has(name) && is_total(name)) {
            totals_.add(quote(name));
            return std::nullopt;
        }
        const RouterId router = routers_.named(name);
        if (seen.insert(router).second) return router;
        throw InputError(fmt::format("the router {} stands twice: keep one", quote(name)));
    }

    /// The unit may be in the corner of the matrix, or in a title above it.
    void find_unit(const std::string& corner) {
        std::string_view rest = source_.text;
        std::string titles = corner;
        for (std::size_t line = 1; line < layout_.header.line; ++line)
            titles.append(" ").append(take_line(rest));
        for (const std::string_view word : split(titles, " \t,;|()[]\"_:")) {
            const std::string key = lower_case(word);
            const bool is_per_second = key.ends_with("/s") || key.ends_with("bps");
            if (unit_.empty() && is_per_second && megabits_of(word)) unit_ = word;
        }
    }

    void read_header() {
        const std::vector<std::string>& names = layout_.header.cells;
        if (names.empty()) {
            for (const RouterId router : routers_in_order(imported_)) columns_.emplace_back(router);
            return;
        }
        std::set<RouterId> receivers;
        for (std::size_t i = layout_.first_name; i < names.size(); ++i)
            columns_.push_back(router_once(names[i], receivers));
        const std::string corner = layout_.first_name == 0 ? "" : names[layout_.first_name - 1];
        find_unit(corner);
        // A corner such as "to\from" says what the rows are, and then what the columns are.
        const std::vector<std::string_view> sides = split(corner, "\\");
        is_transposed_ =
            sides.size() == 2 && title_for(Field::to, sides[0]) && title_for(Field::from, sides[1]);
    }

    std::optional<RouterId> sender_of(const Row& row) {
        if (layout_.first_amount > row.cells.size())
            throw InputError("the row has no router: name it, or remove the row");
        if (layout_.first_amount > 0)
            return router_once(row.cells[layout_.first_amount - 1], senders_);
        if (senders_.size() == columns_.size())
            throw InputError("the matrix has more rows than columns: give each router one row");
        const std::optional<RouterId> router = columns_[senders_.size()];
        if (router) senders_.insert(*router);
        return router;
    }

    void read_row(const Row& row) {
        if (!row.fault.empty()) throw InputError(std::string(row.fault));
        const std::optional<RouterId> sender = sender_of(row);
        if (!sender) return;
        const std::size_t count = row.cells.size() - layout_.first_amount;
        // Only a delimiter can show which cells of a short row are the empty ones.
        const bool may_be_short = layout_.delimiter != ' ' && layout_.header.line != 0;
        if (count > columns_.size() || (count < columns_.size() && !may_be_short)) {
            throw InputError(fmt::format("the row has {} for {}: write one for each",
                                         counted(count, "rate"),
                                         counted(columns_.size(), "router")));
        }
        for (std::size_t i = 0; i < count; ++i) {
            const std::string& cell = row.cells[layout_.first_amount + i];
            const std::optional<RouterId> receiver = columns_[i];
            if (!receiver || is_blank(cell) || (receiver == sender && !is_amount(cell))) continue;
            const Rate rate = read_rate(numbers_.plain(cell), unit_, "rate");
            if (rate.value == 0) continue;
            demands_.add(imported_.network, is_transposed_ ? *receiver : *sender,
                         is_transposed_ ? *sender : *receiver, rate);
        }
    }

    const Source& source_;
    MatrixLayout layout_;
    Imported& imported_;
    RouterFinder routers_;
    LocalNumbers numbers_;
    std::vector<std::optional<RouterId>> columns_;
    std::set<RouterId> senders_;
    std::string unit_;
    bool is_transposed_ = false;
    DemandList demands_;
    ChangeNote totals_;
};

constexpr std::string_view matrix_delimiters = "\t;,| ";

}  // namespace

bool read_traffic_matrix(const Source& source, Imported& imported) {
    const RouterFinder routers(imported.network);
    const auto is_router = [&](const std::string& name) { return routers.has(name); };
    for (const char delimiter : matrix_delimiters) {
        const std::vector<Row> rows = uncommented_rows(source, delimiter);
        std::optional<MatrixLayout> layout = find_named_matrix(rows, delimiter, is_router);
        if (!layout && is_bare_matrix(rows, imported.network.routers.size())) layout = {delimiter};
        if (!layout) continue;
        MatrixReader(source, std::move(*layout), imported).read();
        return true;
    }
    return false;
}

bool is_matrix(const Source& source) {
    return std::ranges::any_of(matrix_delimiters, [&](char delimiter) {
        const std::vector<Row> rows = uncommented_rows(source, delimiter);
        std::set<std::string> labels;
        for (std::size_t i = 1; i < rows.size(); ++i) {
            if (rows[i].cells.size() > 1 && !rows[i].cells[0].empty())
                labels.insert(rows[i].cells[0]);
        }
        const auto layout = find_named_matrix(
            rows, delimiter, [&](const std::string& name) { return labels.contains(name); });
        if (!layout || layout->first_amount != 1 || layout->header.cells.size() < 3) return false;
        const auto is_in_matrix = [&](const Row& row) {
            return row.line <= layout->header.line || row.cells.empty() ||
                   std::all_of(row.cells.begin() + 1, row.cells.end(), is_amount);
        };
        if (!std::ranges::all_of(rows, is_in_matrix)) return false;
        const std::vector<std::string>& names = layout->header.cells;
        const auto is_label = [&](const std::string& name) {
            return labels.contains(name) || is_total(name);
        };
        // In an edge list of numbers, any row can look like a header.
        return std::all_of(names.begin() + 1, names.end(), is_label) &&
               (names[0].empty() || std::ranges::none_of(names, is_local_number));
    });
}

}  // namespace pcycle::importer
