#include "control/file/file_warnings.hpp"

#include <fmt/core.h>

#include "config/values/error.hpp"
#include "control/rib/group_compiler.hpp"

namespace pcycle {
namespace {

/// Returns the size of the largest packet that fits a route's working path and each path of its
/// bypass.
std::size_t room_on_route(const RouterConfig& router, const NextHopConfig& next) {
    std::size_t room = router.port(*next.port).mtu_in_use() - next.out.size() * StackEntry::size;
    if (!next.bypass) return room;
    const Bypass& bypass = router.bypasses[*next.bypass];
    for (const BypassPath& path : bypass.paths) {
        const std::size_t mtu =
            std::min(router.port(path.port).mtu_in_use(), bypass.mtu.value_or(UINT16_MAX));
        room = std::min(room, mtu - (path.out.size() + next.labels_for_merge_point().size()) *
                                        StackEntry::size);
    }
    return room;
}

/// Hosts ignore a Packet Too Big below 1280 bytes (RFC 8201 section 4), so such a path loses
/// packets.
std::optional<std::string> narrow_ipv6_path(const RouterConfig& router) {
    const auto warning = [](const std::string& place, std::size_t room) {
        return fmt::format(
            "{} carries only {} bytes, and IPv6 needs {}: raise the MTU, or longer packets are "
            "lost",
            place, room, limits::min_ipv6_mtu);
    };
    for (const PortConfig& port : router.ports) {
        if (port.has_ipv6() && port.mtu_in_use() < limits::min_ipv6_mtu)
            return warning("port " + quote(port.name), port.mtu_in_use());
    }
    const std::size_t hitless_room =
        router.hitless && router.map ? largest_hitless_packet(router) : 0;
    for (const Route& route : router.routes) {
        if (route.prefix.address.family != Family::ipv6) continue;
        for (const NextHopConfig& next : next_hops_of(route)) {
            const bool is_hitless = next.lsp && router.lsps[*next.lsp].hitless;
            const std::size_t room = is_hitless ? hitless_room : room_on_route(router, next);
            if (room < limits::min_ipv6_mtu)
                return warning("the route to " + to_string(route.prefix), room);
        }
    }
    return std::nullopt;
}

}  // namespace

std::vector<std::string> warnings_about(const RouterConfig& router) {
    std::vector<std::string> warnings;
    if (router.off_path_entries != 0) {
        warnings.push_back(
            fmt::format("{} entries or bypasses leave by another port than their path on the map, "
                        "and are not rerouted",
                        router.off_path_entries));
    }
    if (std::optional<std::string> warning = narrow_ipv6_path(router))
        warnings.push_back(std::move(*warning));
    const auto martian = std::ranges::find_if(router.routes, is_martian, &Route::prefix);
    if (martian != router.routes.end()) {
        warnings.push_back(
            fmt::format("the route to {} is not used, since no router forwards to such addresses",
                        to_string(martian->prefix)));
    }
    return warnings;
}

std::vector<std::string> warnings_about(const Keys& keys, const RouterConfig& router) {
    std::vector<std::string> warnings;
    for (const Key& key : keys) {
        if (key.port && !router.find_port(*key.port))
            warnings.push_back(
                fmt::format("the router has no port {}, so its key is not used", quote(*key.port)));
    }
    return warnings;
}

}  // namespace pcycle
