// Reads a table of demands between the routers of a network, which it knows by their names.
#include "tools/import/demand_list.hpp"
#include "tools/import/formats.hpp"
#include "tools/import/router_finder.hpp"
#include "tools/import/table.hpp"

namespace pcycle::importer {

void read_demand_table(const Source& source, Imported& imported) {
    Network& network = imported.network;
    const RouterFinder routers(network);
    const Table table(source);
    const std::optional<Title> title = title_for(Field::rate, table.title(Field::rate));
    const std::string title_unit = title ? title->unit : "";
    DemandList demands;
    std::size_t first_without_rate = 0;
    bool has_rates = false;
    table.each_row([&](const Row& row) {
        const RouterId from = routers.named(table.text(row, Field::from));
        const RouterId to = routers.named(table.text(row, Field::to));
        const std::string rate = table.number(row, Field::rate);
        const std::string_view unit = table.text(row, Field::unit);
        if (rate.empty() && first_without_rate == 0) first_without_rate = row.line;
        has_rates = has_rates || !rate.empty();
        demands.add(
            network, from, to,
            rate.empty() ? Rate{1} : read_rate(rate, unit.empty() ? title_unit : unit, "rate"));
    });
    if (!has_rates && first_without_rate == 0)
        source.refuse(0, "there are no demands: add rows of from, to and rate");
    if (has_rates && first_without_rate != 0)
        source.refuse(first_without_rate, "the rate is missing: write it, or remove the row");
    const std::string column = title ? quote(table.title(Field::rate)) : "the third column";
    demands.replace_those_of(imported, has_rates ? "a table, with rates from " + column
                                                 : "a table with no column \"rate\", so each is 1");
    table.note_ignored(std::array{Field::from, Field::to, Field::rate, Field::unit}, network.notes);
}

}  // namespace pcycle::importer
