// Turns a next-hop group as its source describes it into the form that workers read. Any thread may
// call it.
#pragma once

#include "control/rib/entry_list.hpp"
#include "control/rib/repairs.hpp"
#include "dataplane/fib/fib.hpp"

namespace pcycle {

class GroupCompiler {
public:
    /// The router file outlives this.
    explicit GroupCompiler(const RouterConfig& router);

    /// The group's next hop has its positions in that file. `fib` already has the group's members.
    std::shared_ptr<const OwnedGroup> compile(const GroupConfig& config, const GroupRepair& repair,
                                              const Fib& fib) const;

private:
    void add_next_hops(OwnedGroup& owned, const GroupConfig& config,
                       const GroupRepair& repair) const;
    std::vector<NextHop> planned_backups(OwnedGroup& owned, const GroupConfig& config) const;

    const RouterConfig* router_;
    std::uint16_t largest_hitless_packet_;
};

/// A numbered packet must not turn out too big on the way, whichever way that is. So the ingress
/// leaves room for the deepest stack, on the narrowest link. This returns what is left.
std::uint16_t largest_hitless_packet(const RouterConfig& router);

}  // namespace pcycle
