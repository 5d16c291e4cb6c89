// Reads a table of demands between the routers of a network, which it knows by their names.
#include <algorithm>

#include "config/values/text.hpp"
#include "tools/import/demand_list.hpp"
#include "tools/import/formats.hpp"
#include "tools/import/table.hpp"

namespace pcycle::importer {

namespace {

/// The two ways to write an accent look the same, so the error has to point out the difference.
bool has_combining_accent(std::string_view name) {
    return name.find('\xcc') != std::string_view::npos;
}

[[noreturn]] void refuse_router(std::string_view name, std::span<const std::string_view> known) {
    const bool forms_differ =
        has_combining_accent(name) != std::ranges::any_of(known, has_combining_accent);
    throw InputError(fmt::format("no router {}{}{}", quote(name), suggest(name, known),
                                 forms_differ ? ": one file has accents as separate characters "
                                                "(NFD), so copy the names from the network"
                                              : ""));
}

}  // namespace

void read_demand_table(const Source& source, Network& network) {
    std::vector<std::string_view> names;
    std::unordered_map<std::string_view, RouterId> routers;
    for (const NetworkRouter& router : network.routers) {
        routers.emplace(router.name, static_cast<RouterId>(names.size()));
        names.emplace_back(router.name);
    }
    const auto router_named = [&](std::string_view name) {
        const auto found = routers.find(name);
        if (found == routers.end()) refuse_router(name, names);
        return found->second;
    };

    const Table table(source);
    DemandList demands;
    std::size_t first_without_rate = 0;
    bool has_rates = false;
    table.each_row([&](const Row& row) {
        Demand demand{router_named(table.text(row, Column::from)),
                      router_named(table.text(row, Column::to))};
        const std::string rate = table.number(row, Column::rate);
        if (!rate.empty()) demand.rate = parse_amount(rate, "rate");
        if (rate.empty() && first_without_rate == 0) first_without_rate = row.line;
        has_rates = has_rates || !rate.empty();
        demands.add(network, demand);
    });
    if (!has_rates && first_without_rate == 0)
        source.refuse(0, "there are no demands: add rows of from, to and rate");
    if (has_rates && first_without_rate != 0)
        source.refuse(first_without_rate, "the rate is missing: write it, or remove the row");
    if (!has_rates) network.notes.emplace_back("the demands have no column \"rate\", so each is 1");
    demands.move_into(network);
    table.note_ignored({Column::from, Column::to, Column::rate}, network.notes);
}

}  // namespace pcycle::importer
