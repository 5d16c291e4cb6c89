// Turns a router file into what the workers read. Control thread, or any tool.
#pragma once

#include "config/router/router_file.hpp"
#include "dataplane/fib/adjacencies.hpp"
#include "dataplane/fib/forwarding_tables.hpp"

namespace pcycle {

/// An action that rerouting may change.
struct LspGroup {
    GroupId group = 0;
    /// Of one of its entries, in the file.
    const NextHopConfig* next = nullptr;
    /// At a turning router.
    LspState* turning = nullptr;
};

struct Installation {
    ForwardingTables tables;
    std::vector<LspGroup> lsp_groups;
    /// The actions that have a bypass and belong to no LSP, each with that bypass.
    std::vector<std::pair<GroupId, std::uint32_t>> bypassed;
    /// The actions of cycle labels that have no bypass. There is at most one for each port.
    std::vector<GroupId> on_cycles;
};

/// What workers write to, which stays when the tables change.
struct LspRuntime {
    std::shared_ptr<LspStates> lsps = std::make_shared<LspStates>();
    std::shared_ptr<HitlessBuffers> hitless{};
};

/// For a file that has passed the reader's checks, and outlives the steered actions.
Installation install(const RouterConfig& router, const LspRuntime& state = {});
inline ForwardingTables build_tables(const RouterConfig& router) { return install(router).tables; }

/// A leg that pushes `tunnel` on the label that `inner` names. Its labels are added to the pool.
NextHop add_tunnel(GroupPool& pool, PortId port, std::uint8_t inner, const LabelStack& tunnel,
                   std::uint16_t mtu);

/// What the file alone says of a port's addresses. `device_mac` stands in if it names none.
Adjacency adjacency_of(const PortConfig& port, MacAddress device_mac);

/// Whether the whole prefix lies among the addresses that no router forwards to. A route for such a
/// prefix is not installed.
bool is_martian(const Prefix& prefix);

/// A numbered packet must not turn out too big on the way, whichever way that is. So the ingress
/// leaves room for the deepest stack, on the narrowest link.
std::uint16_t largest_hitless_packet(const RouterConfig& router);

}  // namespace pcycle
