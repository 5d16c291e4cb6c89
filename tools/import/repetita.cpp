// Reads REPETITA's graphs and demands. A section has a name and a count, a line of titles, and
// entries, which refer to a node by its position. Rates are in kbit/s and delays in microseconds.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "config/values/text.hpp"
#include "tools/import/builder.hpp"
#include "tools/import/formats.hpp"
#include "tools/import/router_finder.hpp"

namespace pcycle::importer {
namespace {

constexpr double kilobit = 1e-3;

class RepetitaLines {
public:
    using Words = std::vector<std::string_view>;

    explicit RepetitaLines(const Source& source) : source_(source), rest_(source.text) {
        // A spreadsheet puts its own delimiter in place of the blanks.
        std::string_view start = source.text;
        const std::string_view first_line = take_line(start);
        if (const std::size_t at = first_line.find_first_of(",;");
            at != std::string_view::npos && !first_line.starts_with('#'))
            separators_ += first_line[at];
        advance();
    }

    /// Returns whether the next two lines open this section.
    bool opens(std::string_view section) const {
        if (!is_heading() || words_[0] != section) return false;
        RepetitaLines ahead = *this;
        ahead.advance();
        return !ahead.words_.empty() && ahead.words_[0] == "label";
    }

    template <typename Visit>
    void read_section(std::string_view section, std::string_view titles, Visit visit) {
        const std::size_t heading = line_;
        if (!opens(section))
            source_.refuse(line_,
                           fmt::format(R"(write "{}" here, and "{}" under it)", section, titles));
        const std::optional<double> stated =
            words_.size() == 2 ? to_number(words_[1]) : std::nullopt;
        advance();
        const Words columns = split(titles, " ");
        if (words_ != columns)
            source_.refuse(line_, fmt::format("these titles are not known: write \"{}\"", titles));
        std::size_t count = 0;
        for (advance(); !words_.empty() && !is_heading(); advance(), ++count) {
            if (words_.size() != columns.size())
                source_.refuse(line_, fmt::format("not a line of {}: write {}", section, titles));
            source_.at_line(line_, [&] { visit(words_); });
        }
        if (stated && *stated != static_cast<double>(count)) {
            source_.refuse(heading,
                           fmt::format("{} counts {}, but has {}: add the rest, or correct "
                                       "the count",
                                       section, *stated, counted(count, "line")));
        }
    }

    void require_end() const {
        if (!words_.empty())
            source_.refuse(line_,
                           fmt::format("{} is not expected here: remove it", quote(words_[0])));
    }

private:
    bool is_heading() const {
        return !words_.empty() && words_.size() <= 2 &&
               (words_[0] == "NODES" || words_[0] == "EDGES" || words_[0] == "DEMANDS");
    }

    void advance() {
        words_.clear();
        while (words_.empty() && !rest_.empty()) {
            ++line_;
            const std::string_view text = trim(take_line(rest_));
            if (!text.starts_with('#')) words_ = split(text, separators_);
        }
    }

    const Source& source_;
    std::string_view rest_;
    std::size_t line_ = 0;
    std::string separators_ = " \t";
    Words words_;
};

std::size_t node_position(std::string_view text, std::size_t count) {
    const double position = to_number(text).value_or(-1);
    if (position >= 0 && position < static_cast<double>(count) && position == std::floor(position))
        return static_cast<std::size_t>(position);
    throw InputError(
        fmt::format("no node {}: the {} are numbered from 0", quote(text), counted(count, "node")));
}

void read_demand_section(RepetitaLines& lines, Imported& imported,
                         const std::vector<RouterId>& routers) {
    DemandList demands;
    lines.read_section("DEMANDS", "label src dest bw", [&](const RepetitaLines::Words& words) {
        demands.add(imported.network, routers[node_position(words[1], routers.size())],
                    routers[node_position(words[2], routers.size())],
                    {parse_amount(words[3], "bw")});
    });
    lines.require_end();
    demands.replace_those_of(imported, "REPETITA's list, with rates from \"bw\" (kbit/s)");
    imported.rate_unit = kilobit;
}

}  // namespace

std::optional<Imported> read_repetita(const Source& source) {
    RepetitaLines lines(source);
    if (lines.opens("DEMANDS")) {
        source.refuse(0,
                      "these are REPETITA's demands: plan the .graph file, and give this one "
                      "with --demands");
    }
    if (!lines.opens("NODES")) return std::nullopt;
    NetworkBuilder builder(Edges::directed);
    std::size_t nodes = 0;
    lines.read_section("NODES", "label x y", [&](const RepetitaLines::Words& words) {
        builder.add_node(std::to_string(nodes++), {{"label", std::string(words[0])},
                                                   {"x", std::string(words[1])},
                                                   {"y", std::string(words[2])}});
    });
    lines.read_section("EDGES", "label src dest weight bw delay",
                       [&](const RepetitaLines::Words& words) {
                           parse_amount(words[4], "bw");
                           builder.add_edge(std::to_string(node_position(words[1], nodes)),
                                            std::to_string(node_position(words[2], nodes)),
                                            {{"weight", std::string(words[3])},
                                             {"bw", std::string(words[4])},
                                             {"delay (us)", std::string(words[5])}});
                       });
    Imported imported = source.at_line(0, [&] { return builder.finish("a REPETITA graph"); });
    imported.capacity_unit = kilobit;
    if (lines.opens("DEMANDS")) read_demand_section(lines, imported, routers_in_order(imported));
    lines.require_end();
    return imported;
}

bool read_repetita_demands(const Source& source, Imported& imported) {
    RepetitaLines lines(source);
    if (!lines.opens("DEMANDS")) return false;
    read_demand_section(lines, imported,
                        source.at_line(0, [&] { return routers_in_order(imported); }));
    if (!imported.network.demands || imported.network.demands->empty())
        source.refuse(0, "there are no demands: add lines of label, src, dest and bw");
    return true;
}

}  // namespace pcycle::importer
