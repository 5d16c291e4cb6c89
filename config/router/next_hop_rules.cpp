#include "config/router/next_hop_rules.hpp"

#include <fmt/core.h>

#include "config/values/error.hpp"

namespace pcycle {

void require_neighbour(const PortConfig& port, const std::optional<IpAddress>& via,
                       bool needs_router) {
    if (port.peer || port.peer_mac) {
        if (via && via != port.peer)
            throw InputError(
                fmt::format("port {} has one neighbour only: remove this key", quote(port.name)));
        return;
    }
    if (via && port.find_peer(*via) != nullptr) return;
    if (needs_router && !port.peers.empty())
        throw InputError(fmt::format(
            R"(port {} has several routers, and labels and detours go to one of them: give "via" one of its "peers")",
            quote(port.name)));
    if (needs_router)
        throw InputError(fmt::format(
            R"(port {} is a LAN, where labels and detours have nobody to go to: add a "peer")",
            quote(port.name)));
    if (via && !port.may_have_gateway(*via)) throw InputError(no_neighbour_message(*via, port));
}

void require_usable_bypass(const RouterConfig& router, const NextHopConfig& next) {
    const Bypass& bypass = router.bypasses[*next.bypass];
    for (const BypassPath& path : bypass.paths) {
        if (router.adjacency_of(path) == router.adjacency_of(next) && path.via) {
            throw InputError(
                fmt::format("bypass {} starts at {}, the peer that it should protect: use another",
                            quote(bypass.name), to_string(*path.via)));
        }
        if (router.adjacency_of(path) == router.adjacency_of(next)) {
            throw InputError(fmt::format(
                "bypass {} leaves by port {}, the one that it should protect: use another",
                quote(bypass.name), quote(router.port(path.port).name)));
        }
        const std::size_t depth = path.out.size() + next.labels_for_merge_point().size();
        if (depth > limits::label_stack) {
            throw InputError(
                fmt::format("with bypass {} the stack has {} labels: shorten it to the limit of {}",
                            quote(bypass.name), depth, limits::label_stack));
        }
    }
}

std::string no_neighbour_message(IpAddress address, const PortConfig& port) {
    return fmt::format("{} is no neighbour of port {}: use another address in {}",
                       to_string(address), quote(port.name),
                       to_string(port.addresses.front().network()));
}

}  // namespace pcycle
