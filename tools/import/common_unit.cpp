#include "tools/import/common_unit.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tools/import/fields.hpp"

namespace pcycle::importer {
namespace {

std::string_view unit_name(double megabits) {
    if (megabits == 1) return "Mbit/s";
    return megabits == 1e-3 ? "kbit/s" : "bit/s";
}

}  // namespace

void settle_common_unit(Imported& imported) {
    auto& [network, capacity_unit, rate_unit, lists_routers] = imported;
    const bool has_capacities = std::ranges::any_of(
        network.links, [](const NetworkLink& link) { return link.capacity.has_value(); });
    if (!has_capacities || !network.demands || capacity_unit == rate_unit) return;
    if (!capacity_unit || !rate_unit) {
        network.notes.push_back(
            fmt::format("took {} with no unit for {}", capacity_unit ? "rates" : "capacities",
                        unit_name(capacity_unit.value_or(rate_unit.value_or(1)))));
        return;
    }
    for (NetworkLink& link : network.links) {
        if (link.capacity) link.capacity = scaled(*link.capacity, *capacity_unit);
    }
    for (Demand& demand : *network.demands) demand.rate = scaled(demand.rate, *rate_unit);
    network.notes.push_back(fmt::format("converted capacities in {} and rates in {} to Mbit/s",
                                        unit_name(*capacity_unit), unit_name(*rate_unit)));
}

}  // namespace pcycle::importer
