// Writes a router file, one entry a line, so that two plans can be compared with diff.
#include <fmt/format.h>

#include "config/io/json_text.hpp"
#include "config/router/router_file.hpp"

namespace pcycle {
namespace {

template <typename Value>
std::string member_if(std::string_view key, const std::optional<Value>& value) {
    if (!value) return "";
    if constexpr (std::is_arithmetic_v<Value>) {
        return fmt::format(R"(, "{}": {})", key, *value);
    } else {
        return fmt::format(R"(, "{}": "{}")", key, to_string(*value));
    }
}

template <typename PortOrPeer>
std::string format_liveness(const PortOrPeer& link) {
    return (link.bfd ? "" : R"(, "bfd": false)") + member_if("bfd_interval", link.bfd_interval) +
           member_if("bfd_multiplier", link.bfd_multiplier) +
           member_if("sign_of_life", link.sign_of_life) +
           member_if("echo_interval", link.echo_interval) +
           member_if("drain_loss", link.drain_loss);
}

std::string format_labels_and_port(const LabelStack& out, std::string_view port) {
    return fmt::format(R"("out": {}, "port": {})", format_stack(out), json_string(port));
}

std::string format_next_hop(const RouterConfig& router, const NextHopConfig& next) {
    return format_members(next, next.port ? router.port(*next.port).name : "",
                          next.bypass ? router.bypasses[*next.bypass].name : "");
}

template <typename LabelOrRoute>
std::string format_next_hops(const RouterConfig& router, const LabelOrRoute& entry) {
    if (entry.next_hops.empty()) return format_next_hop(router, entry.next);
    return R"(, "next_hops": )" + json_list(entry.next_hops, [&](const NextHopConfig& next) {
               return format_weighted(format_next_hop(router, next), next.weight);
           });
}

std::string format_lsp(const NetworkMap& map, const LspPart& lsp) {
    std::string text = lsp.from ? R"({"from": )" + json_string(map.routers[*lsp.from]) + ", " : "{";
    text += R"("to": )" + json_string(map.routers[lsp.to]);
    if (lsp.recovery != Recovery::local)
        text += fmt::format(R"(, "recovery": "{}")", name_of(lsp.recovery));
    if (lsp.merge == Merge::next_hop) text += R"(, "merge": "next-hop")";
    if (lsp.role != Role::working) text += fmt::format(R"(, "role": "{}")", name_of(lsp.role));
    if (lsp.hitless) text += R"(, "hitless": true)";
    if (lsp.segment != 0) text += fmt::format(R"(, "segment": {})", lsp.segment);
    if (lsp.rate != 0) text += fmt::format(R"(, "rate": {})", lsp.rate);
    return text + fmt::format(R"(, "path": [{}]}})", fmt::join(lsp.path, ", "));
}

std::string format_map(const NetworkMap& map) {
    std::string text =
        "  \"map\": {\n  \"routers\": " + json_list(map.routers, json_string) + ",\n";
    if (!map.loopbacks.empty()) {
        const auto quoted = [](IpAddress address) { return json_string(to_string(address)); };
        text += "  \"loopbacks\": " + json_list(map.loopbacks, quoted) + ",\n";
    }
    if (map.first_router_label)
        text += fmt::format("  \"first_router_label\": {},\n", number(*map.first_router_label));
    append_json_list(text, "links", map.links, [](const MapLink& link) {
        std::string item =
            fmt::format(R"({{"ends": [{}, {}], "labels": [{}, {}])", link.ends[0], link.ends[1],
                        number(link.labels[0]), number(link.labels[1]));
        if (link.reverse_cost) {
            item += fmt::format(R"(, "cost": [{}, {}])", link.cost, *link.reverse_cost);
        } else if (link.cost != 1) {
            item += fmt::format(R"(, "cost": {})", link.cost);
        }
        if (link.room[0] != MapLink::unlimited)
            item += fmt::format(R"(, "room": [{}, {}])", link.room[0], link.room[1]);
        return item + member_if("mtu", link.mtu) + '}';
    });
    return text + '}';
}

}  // namespace

std::string format_stack(const LabelStack& stack) {
    return json_list(stack, [](Label label) { return std::to_string(number(label)); });
}

std::string format_port(const PortConfig& port) {
    const auto format_address = [](Prefix address) { return json_string(to_string(address)); };
    std::string text =
        fmt::format(R"({{"name": {}, "address": {})", json_string(port.name),
                    port.addresses.size() == 1 ? format_address(port.addresses.front())
                                               : json_list(port.addresses, format_address));
    text += member_if("peer", port.peer) + member_if("mac", port.mac) +
            member_if("peer_mac", port.peer_mac) + member_if("vlan", port.vlan);
    text += member_if("mtu", port.mtu);
    if (port.device) text += R"(, "device": )" + json_string(port.device->text);
    if (port.router_advertisements) text += R"(, "router_advertisements": true)";
    text += format_liveness(port) + member_if("link", port.link);
    if (port.peers.empty()) return text + '}';
    return text + R"(, "peers": )" +
           json_list(port.peers,
                     [](const PeerConfig& peer) {
                         return fmt::format(R"({{"peer": "{}"{}{}}})", to_string(peer.address),
                                            member_if("peer_mac", peer.mac), format_liveness(peer));
                     }) +
           '}';
}

std::string format_bypass(const RouterConfig& router, const Bypass& bypass) {
    const auto members = [&](const BypassPath& path) {
        return format_labels_and_port(path.out, router.port(path.port).name) +
               member_if("via", path.via) + member_if("hops", path.hops) +
               (path.links.empty()
                    ? ""
                    : fmt::format(R"(, "links": [{}])", fmt::join(path.links, ", ")));
    };
    const auto with_share = [&](const BypassPath& path) {
        return fmt::format(R"({{{}, "share": {}}})", members(path), path.share);
    };
    return fmt::format(R"({{"name": {}, {}{}}})", json_string(bypass.name),
                       bypass.paths.size() == 1
                           ? members(bypass.paths.front())
                           : R"("paths": )" + json_list(bypass.paths, with_share),
                       member_if("mtu", bypass.mtu));
}

std::string format_members(const NextHopConfig& next, std::string_view port,
                           std::string_view bypass) {
    if (port.empty()) return member_if("lsp", next.lsp);
    std::string text = ", " + format_labels_and_port(next.out, port);
    if (!bypass.empty()) text += R"(, "bypass": )" + json_string(bypass);
    if (next.merge_out) text += R"(, "merge_out": )" + format_stack(*next.merge_out);
    if (next.preference != 0) text += fmt::format(R"(, "preference": {})", next.preference);
    return text + member_if("lsp", next.lsp) + member_if("via", next.via);
}

std::string format_members(RouteType type) {
    if (type == RouteType::unicast) return "";
    return fmt::format(R"(, "type": "{}")", route_type_names[static_cast<std::size_t>(type)]);
}

std::string format_weighted(std::string_view members, unsigned weight) {
    return fmt::format(R"({{{}, "weight": {}}})", members.substr(std::string_view(", ").size()),
                       weight);
}

std::string format_members(const RouterConfig& router, const LabelEntry& entry) {
    return fmt::format(R"("in": {}{}{})", number(entry.in), format_next_hops(router, entry),
                       entry.cycle ? R"(, "cycle": true)" : "");
}

std::string format_members(const RouterConfig& router, const Route& route) {
    return fmt::format(R"("prefix": "{}"{}{})", to_string(route.prefix), format_members(route.type),
                       format_next_hops(router, route));
}

std::string format_router_file(const RouterConfig& router) {
    const auto in_braces = [&](const auto& entry) {
        return '{' + format_members(router, entry) + '}';
    };
    std::string text = fmt::format("{{\n  \"format\": {},\n  \"router\": {},\n", router_file_format,
                                   json_string(router.name));
    if (router.loopback)
        text += fmt::format("  \"loopback\": \"{}\",\n", to_string(*router.loopback));
    if (!router.originated.empty()) {
        const auto quoted = [](Prefix prefix) { return json_string(to_string(prefix)); };
        text += "  \"originated\": " + json_list(router.originated, quoted) + ",\n";
    }
    append_json_list(text, "ports", router.ports, format_port);
    text += ",\n";
    append_json_list(text, "bypasses", router.bypasses,
                     [&](const Bypass& bypass) { return format_bypass(router, bypass); });
    text += ",\n";
    append_json_list(text, "labels", router.labels, in_braces);
    text += ",\n";
    append_json_list(text, "routes", router.routes, in_braces);
    if (router.hitless) {
        text += fmt::format(",\n  \"hitless\": {{\"rate\": {}, \"margin\": \"{}\"}}",
                            router.hitless->rate, to_string(router.hitless->margin));
    }
    if (!router.cycles.empty()) {
        text += ",\n";
        append_json_list(text, "cycles", router.cycles, [](const CyclePart& cycle) {
            return fmt::format(R"({{"label": {}, "links": [{}]}})", number(cycle.label),
                               fmt::join(cycle.links, ", "));
        });
    }
    if (router.map) {
        text += ",\n";
        append_json_list(text, "lsps", router.lsps,
                         [&](const LspPart& lsp) { return format_lsp(*router.map, lsp); });
        text += ",\n" + format_map(*router.map);
    }
    return text + "\n}\n";
}

}  // namespace pcycle
