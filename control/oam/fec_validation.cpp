#include "control/oam/fec_validation.hpp"

namespace pcycle {
namespace {

/// This is what the RIB says of the way to a prefix.
class FecMapping {
public:
    FecMapping(const RouterConfig& config, const Rib& rib, Prefix prefix)
        : config_(config), rib_(rib) {
        const PrefixTable& routes = rib.tables().routes(prefix.address.family);
        for (int length = prefix.length; length >= 0 && route_.is_empty(); --length)
            route_ = routes.find_exact(
                Prefix{prefix.address, static_cast<std::uint8_t>(length)}.network());
        if (config.map && prefix == Prefix::host(prefix.address))
            egress_ = config.map->owner_of(prefix.address);
        if (const std::optional<std::uint32_t> lsp = group_of(route_).next.lsp; lsp && !egress_)
            egress_ = config.lsps[*lsp].to;
    }

    /// A label belongs to the FEC if it leads to the same egress, or leaves as the route does.
    bool includes(Label label) const {
        const Entry entry = rib_.tables().labels.find(label);
        const GroupConfig& group = group_of(entry);
        if (group.operation == Operation::forward_on_cycle ||
            (!group.next.port && group.members.empty()))
            return false;
        if (egress_ && group.next.lsp) return config_.lsps[*group.next.lsp].to == *egress_;
        if (egress_ && config_.map->first_router_label &&
            number(label) == number(*config_.map->first_router_label) + *egress_)
            return true;
        return leave_alike(entry, route_);
    }

private:
    const GroupConfig& group_of(Entry entry) const { return rib_.groups()[entry.group()]; }

    /// Returns whether the two entries have a next hop in common.
    bool leave_alike(Entry one, Entry other) const {
        for (const GroupMember& member : group_of(one).members) {
            if (leave_alike(member.entry, other)) return true;
        }
        if (!group_of(one).next.port) return false;
        if (!group_of(other).members.empty()) return leave_alike(other, one);
        return one.label(Entry::working_label) == other.label(Entry::working_label) &&
               group_of(one).next.port == group_of(other).next.port &&
               group_of(one).next_hop_of(one).out == group_of(other).next_hop_of(other).out;
    }

    const RouterConfig& config_;
    const Rib& rib_;
    Entry route_;
    std::optional<RouterId> egress_;
};

/// These are steps 3 and 4 of RFC 8029 section 4.4.1.
lsp_ping::Code check_label_mapping(const RouterConfig& config, const Rib& rib, Prefix prefix,
                                   std::optional<Label> switched) {
    if (is_egress_for(config, rib.tables(), prefix))
        return switched ? lsp_ping::Code::wrong_label : lsp_ping::Code::none;
    const FecMapping mapping(config, rib, prefix);
    if (switched && mapping.includes(*switched)) return lsp_ping::Code::none;
    for (std::uint32_t label = 0; label < rib.tables().labels.size(); ++label) {
        if (mapping.includes(Label{label})) return lsp_ping::Code::wrong_label;
    }
    return lsp_ping::Code::no_mapping;
}

}  // namespace

bool is_egress_for(const RouterConfig& config, const ForwardingTables& tables, Prefix prefix) {
    for (const PortConfig& port : config.ports) {
        if (port.address_towards(prefix.address)) return true;
    }
    const NextHopGroup& group = tables.group_of(prefix.address);
    return group.operation == Operation::local ||
           (group.operation == Operation::forward &&
            group.working.adjacency == group.working.port && !config.port(group.working.port).peer);
}

lsp_ping::Code validate_fec(const RouterConfig& config, const Rib& rib, const lsp_ping::Fec& fec,
                            std::optional<Label> switched) {
    if (fec.is_nil()) return switched ? lsp_ping::Code::wrong_label : lsp_ping::Code::none;
    if (!fec.prefix) return lsp_ping::Code::no_mapping;
    const lsp_ping::Code code = check_label_mapping(config, rib, *fec.prefix, switched);
    // A signalled FEC fails step 5, since no port runs LDP or BGP.
    return code == lsp_ping::Code::none && fec.kind == lsp_ping::Fec::Kind::signalled
               ? lsp_ping::Code::wrong_protocol
               : code;
}

}  // namespace pcycle
