// Reads a model of pyNTM, the Network Traffic Modeler: tables of interfaces, nodes, demands and
// LSPs, each under its name and a header. As in pyNTM, a column is known by its position.
#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "config/values/text.hpp"
#include "tools/import/builder.hpp"
#include "tools/import/formats.hpp"
#include "tools/import/local_number.hpp"
#include "tools/import/rows.hpp"

namespace pcycle::importer {
namespace {

/// Returns the text as pyNTM would spell the name of a table.
std::string table_name(std::string_view text) {
    std::string name(text);
    for (char& letter : name)
        letter = letter == ' '
                     ? '_'
                     : static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
    return name;
}

/// Returns the delimiter of the header under the name of the interfaces' table, if there is one.
std::optional<char> pyntm_delimiter(std::string_view text) {
    constexpr std::string_view delimiters = "\t;,|";
    while (!text.empty()) {
        const std::string_view line = take_line(text);
        if (lower_case(line.substr(0, 32)).find("interfaces") == std::string::npos) continue;
        if (table_name(split(line, "\t;,|\"").front()) != "INTERFACES_TABLE") continue;
        std::string_view header;
        while (!text.empty() && split(header, delimiters).empty()) header = take_line(text);
        header = trim(header);
        const std::size_t first = header.find_first_of(delimiters);
        return first == std::string_view::npos ? ' ' : header[first];
    }
    return std::nullopt;
}

/// Returns whether the row is one cell that holds a name and two coordinates.
bool is_spaced_node(const Row& row) {
    const std::vector<std::string_view> words = split(row.cells[0], " \t");
    return row.cells.size() == 1 && words.size() >= 3 && to_number(words[1]) && to_number(words[2]);
}

void split_at_blanks(Row& row) {
    std::vector<std::string> words;
    for (const std::string& cell : row.cells) {
        for (const std::string_view word : split(cell, " \t")) words.emplace_back(word);
    }
    if (!words.empty()) row.cells = std::move(words);
}

class PyntmReader {
public:
    PyntmReader(const Source& source, char delimiter)
        : source_(source), delimiter_(delimiter), numbers_(delimiter) {}

    Imported read() {
        collect_tables();
        if (!tables_.contains("INTERFACES_TABLE"))
            source_.refuse(0, "INTERFACES_TABLE must stand alone on its line: remove the rest");
        each_row("NODES_TABLE", 1, "name, lon and lat", [&](const Row& row) { add_node(row); });
        each_row("INTERFACES_TABLE", 5, "node, remote node, name, cost and capacity",
                 [&](const Row& row) { add_interface(row); });
        each_row("DEMANDS_TABLE", 3, "source, dest, traffic and name", [&](const Row& row) {
            builder_.add_demand(row.cells[0], row.cells[1],
                                read_rate(numbers_.plain(row.cells[2]), "", "traffic"));
        });
        Imported imported = source_.at_line(0, [&] { return builder_.finish("a pyNTM model"); });
        note_ignored(imported.network.notes);
        return imported;
    }

private:
    struct Section {
        std::vector<std::string> header;
        std::vector<Row> rows;
    };

    void collect_tables() {
        Section* open = nullptr;
        RowReader reader(source_.text, delimiter_);
        std::size_t count = 0;
        for (Row row; reader.next(row);) {
            if (!row.fault.empty()) source_.refuse(row.line, row.fault);
            if (row.is_comment) continue;
            if (++count > limits::demands) source_.refuse(row.line, "there are too many rows");
            if (const std::string name = table_name(row.cells[0]);
                row.cells.size() == 1 && name.ends_with("_TABLE")) {
                if (tables_.contains(name))
                    source_.refuse(row.line, quote(name) + " stands twice: keep one");
                open = &tables_[name];
            } else if (open != nullptr && open->header.empty()) {
                if (std::ranges::any_of(row.cells, is_local_number))
                    source_.refuse(row.line, "the table has no header: add its columns' titles");
                // Titles hold no blanks, and some files have blanks between them in place of tabs.
                split_at_blanks(row);
                open->header = row.cells;
            } else if (open != nullptr) {
                for (const std::string& cell : row.cells) numbers_.learn_from(cell);
                open->rows.push_back(row);
            }
        }
    }

    template <typename Visit>
    void each_row(const std::string& table, std::size_t least, std::string_view form, Visit visit) {
        for (Row& row : tables_[table].rows) {
            // Early releases of pyNTM took any blanks for a tab.
            if (delimiter_ == '\t' && (row.cells.size() + 1 < least || is_spaced_node(row)))
                split_at_blanks(row);
            source_.at_line(row.line, [&] {
                if (row.cells.size() < least || row.cells[0].empty())
                    throw InputError(fmt::format("not a row of {}: write {}", table, form));
                visit(row);
            });
        }
    }

    std::string_view title(const std::string& table, std::size_t position) {
        const std::vector<std::string>& header = tables_[table].header;
        return position < header.size() ? header[position] : std::string_view{};
    }

    void add_node(const Row& row) {
        if (builder_.has_node(row.cells[0])) return;
        Attributes node;
        if (row.cells.size() >= 3) {
            const bool is_swapped = lower_case(title("NODES_TABLE", 1)).starts_with("lat");
            for (const std::size_t i : {1U, 2U}) {
                std::string degrees = row.cells[i];
                std::ranges::replace(degrees, ',', '.');
                node.emplace((i == 1) != is_swapped ? "lon" : "lat", degrees);
            }
        }
        builder_.add_node(row.cells[0], node);
    }

    /// Only the model with parallel links, FlexModel, has this column.
    bool has_circuits() { return title_key(title("INTERFACES_TABLE", 5)) == "circuitid"; }

    void add_interface(const Row& row) {
        const std::vector<std::string>& cells = row.cells;
        if (cells[1].empty()) throw InputError("the remote node is missing: name it");
        if (is_blank(cells[3])) throw InputError("the cost is blank: write it");
        for (const std::string& end : {cells[0], cells[1]}) {
            if (!builder_.has_node(end)) builder_.add_node(end);
        }
        builder_.add_edge(
            cells[0], cells[1],
            {{"cost", numbers_.plain(cells[3])}, {"capacity", numbers_.plain(cells[4])}},
            has_circuits() && cells.size() > 5 ? cells[5] : "");
    }

    void note_ignored(std::vector<std::string>& notes) {
        const std::map<std::string, std::size_t> columns_used{
            {"INTERFACES_TABLE", has_circuits() ? 6 : 5}, {"NODES_TABLE", 3}, {"DEMANDS_TABLE", 4}};
        std::vector<std::string> columns;
        for (const auto& [name, table] : tables_) {
            if (const auto used = columns_used.find(name); used != columns_used.end()) {
                for (std::size_t i = used->second; i < table.header.size(); ++i)
                    columns.push_back(table.header[i]);
            } else if (!table.rows.empty()) {
                notes.push_back(fmt::format("ignored the {} of {}",
                                            counted(table.rows.size(), "row"), quote(name)));
            }
        }
        note_ignored_names(columns, "column", notes);
    }

    const Source& source_;
    char delimiter_;
    LocalNumbers numbers_;
    std::map<std::string, Section> tables_;
    NetworkBuilder builder_{Edges::directed};
};

}  // namespace

std::optional<Imported> read_pyntm(const Source& source) {
    const std::optional<char> delimiter = pyntm_delimiter(source.text);
    if (!delimiter) return std::nullopt;
    return PyntmReader(source, *delimiter).read();
}

}  // namespace pcycle::importer
