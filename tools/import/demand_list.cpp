#include "tools/import/demand_list.hpp"

#include "config/values/error.hpp"

namespace pcycle::importer {

void DemandList::add(const Network& network, RouterId from, RouterId to, Rate rate) {
    const Demand demand{from, to, rate.value};
    if (rate.has_unit) unit_ = 1;
    if (++listed_ > limits::demands)
        throw InputError(
            fmt::format("there are more demands than the limit of {}", limits::demands));
    if (demand.from == demand.to) return to_itself_.add(quote(network.name(demand.from)));
    const auto [entry, is_new] =
        position_of_pair_.try_emplace(demand.from * limits::routers + demand.to, demands_.size());
    if (is_new) return demands_.push_back(demand);
    demands_[entry->second].rate += demand.rate;
    repeated_.add(quote(network.name(demand.from)) + " to " + quote(network.name(demand.to)));
}

void DemandList::move_into(Network& network) {
    to_itself_.report(network.notes, "dropped", "demand", "from a router to itself");
    repeated_.report(network.notes, "added", "repeated demand", "to the first of the same pair");
    if (listed_ > 0) network.demands = std::move(demands_);
}

void DemandList::replace_those_of(Imported& imported, std::string_view origin) {
    imported.network.notes.push_back(fmt::format("read {}{} from {}",
                                                 counted(demands_.size(), "demand"),
                                                 unit_ ? " in Mbit/s" : "", origin));
    imported.rate_unit = unit_;
    imported.network.demands.emplace();
    move_into(imported.network);
}

}  // namespace pcycle::importer
