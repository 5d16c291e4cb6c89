#include "tools/import/router_finder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "config/values/error.hpp"
#include "config/values/text.hpp"
#include "tools/import/unicode.hpp"

namespace pcycle::importer {

RouterFinder::RouterFinder(const Network& network) {
    for (const NetworkRouter& router : network.routers) {
        routers_.emplace(composed(router.name), static_cast<RouterId>(names_.size()));
        names_.emplace_back(router.name);
    }
}

bool RouterFinder::has(std::string_view name) const { return routers_.contains(composed(name)); }

RouterId RouterFinder::named(std::string_view name) const {
    const auto found = routers_.find(composed(name));
    if (found != routers_.end()) return found->second;
    throw InputError(fmt::format("no router {}{}", quote(name), suggest(name, names_)));
}

std::vector<RouterId> routers_in_order(const Imported& imported) {
    const Network& network = imported.network;
    std::vector<RouterId> order(network.routers.size());
    std::iota(order.begin(), order.end(), RouterId{0});
    if (imported.lists_routers) return order;
    const auto number_of = [&](RouterId router) { return to_number(network.name(router)); };
    if (!std::ranges::all_of(order,
                             [&](RouterId router) { return number_of(router).has_value(); })) {
        throw InputError(
            "these demands know routers only by their order, and a list of links gives them none: "
            "name the routers in the demands");
    }
    std::ranges::stable_sort(order, {}, number_of);
    return order;
}

}  // namespace pcycle::importer
