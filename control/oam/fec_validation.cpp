#include "control/oam/fec_validation.hpp"

namespace pcycle {
namespace {

/// What the router file says of the way to a prefix.
class FecMapping {
public:
    FecMapping(const RouterConfig& config, Prefix prefix) : config_(config) {
        for (const Route& route : config.routes) {
            if (route.prefix.length <= prefix.length && route.prefix.contains(prefix.address) &&
                (route_ == nullptr || route.prefix.length > route_->prefix.length))
                route_ = &route;
        }
        if (config.map && prefix == Prefix::host(prefix.address))
            egress_ = config.map->owner_of(prefix.address);
        if (!egress_ && route_ != nullptr && route_->next.lsp)
            egress_ = config.lsps[*route_->next.lsp].to;
    }

    /// A label belongs to the FEC if it leads to the same egress, or leaves as the route does.
    bool includes(const LabelEntry& entry) const {
        const NextHopConfig& next = entry.next;
        if (entry.cycle || !next.port) return false;
        if (egress_ && next.lsp) return config_.lsps[*next.lsp].to == *egress_;
        if (egress_ && config_.map->first_router_label &&
            number(entry.in) == number(*config_.map->first_router_label) + *egress_)
            return true;
        return route_ != nullptr && next.port == route_->next.port && next.out == route_->next.out;
    }

private:
    const RouterConfig& config_;
    const Route* route_ = nullptr;
    std::optional<RouterId> egress_;
};

/// Steps 3 and 4.
echo::Code check_label_mapping(const RouterConfig& config, const ForwardingTables& tables,
                               Prefix prefix, std::optional<Label> switched) {
    if (is_egress_for(config, tables, prefix))
        return switched ? echo::Code::wrong_label : echo::Code::none;
    const FecMapping mapping(config, prefix);
    echo::Code code = echo::Code::no_mapping;
    for (const LabelEntry& entry : config.labels) {
        if (!mapping.includes(entry)) continue;
        if (entry.in == switched) return echo::Code::none;
        code = echo::Code::wrong_label;
    }
    return code;
}

}  // namespace

bool is_egress_for(const RouterConfig& config, const ForwardingTables& tables, Prefix prefix) {
    for (const PortConfig& port : config.ports) {
        if (port.address_towards(prefix.address)) return true;
    }
    const PrefixTable& routes = tables.lookups->routes(prefix.address.family);
    const NextHopGroup& group = tables.groups[routes.find(prefix.address.bytes.data()).group()];
    return group.operation == Operation::local ||
           (group.operation == Operation::forward && !config.port(group.working.port).peer);
}

echo::Code validate_fec(const RouterConfig& config, const ForwardingTables& tables,
                        const echo::Fec& fec, std::optional<Label> switched) {
    if (fec.is_nil()) return switched ? echo::Code::wrong_label : echo::Code::none;
    if (!fec.prefix) return echo::Code::no_mapping;
    const echo::Code code = check_label_mapping(config, tables, *fec.prefix, switched);
    // Step 5: no port runs LDP or BGP.
    return code == echo::Code::none && fec.kind == echo::Fec::Kind::signalled
               ? echo::Code::wrong_protocol
               : code;
}

}  // namespace pcycle
