#include "tools/import/demand_list.hpp"

#include "config/values/error.hpp"

namespace pcycle::importer {

void DemandList::add(const Network& network, Demand demand) {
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

}  // namespace pcycle::importer
