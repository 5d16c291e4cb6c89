// Writes a router file, one entry a line, so that two plans can be compared with diff.
#include <fmt/core.h>

#include "config/json_text.hpp"
#include "config/router_file.hpp"

namespace pcycle {
namespace {

std::string format_stack(const LabelStack& stack) {
    return json_list(stack, [](Label label) { return std::to_string(number(label)); });
}

template <typename Value>
std::string member_if(std::string_view key, const std::optional<Value>& value) {
    if (!value) return "";
    if constexpr (std::is_arithmetic_v<Value>) {
        return fmt::format(R"(, "{}": {})", key, *value);
    } else {
        return fmt::format(R"(, "{}": "{}")", key, to_string(*value));
    }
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
    if (!port.bfd) text += R"(, "bfd": false)";
    return text + member_if("bfd_interval", port.bfd_interval) +
           member_if("bfd_multiplier", port.bfd_multiplier) +
           member_if("sign_of_life", port.sign_of_life) + '}';
}

std::string format_way_out(const RouterConfig& router, const LabelStack& out, PortId port) {
    return fmt::format(R"("out": {}, "port": {})", format_stack(out),
                       json_string(router.port(port).name));
}

std::string format_bypass(const RouterConfig& router, const Bypass& bypass) {
    const auto members = [&](const BypassPath& path) {
        return format_way_out(router, path.out, path.port) + member_if("hops", path.hops);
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

std::string format_next_hop(const RouterConfig& router, const NextHop& next) {
    if (!next.port) return "";
    std::string text = ", " + format_way_out(router, next.out, *next.port);
    if (next.bypass) text += R"(, "bypass": )" + json_string(router.bypasses[*next.bypass].name);
    if (next.merge_out) text += R"(, "merge_out": )" + format_stack(*next.merge_out);
    return text;
}

}  // namespace

std::string format_members(const RouterConfig& router, const LabelEntry& entry) {
    return fmt::format(R"("in": {}{}{})", number(entry.in), format_next_hop(router, entry.next),
                       entry.cycle ? R"(, "cycle": true)" : "");
}

std::string format_members(const RouterConfig& router, const Route& route) {
    return fmt::format(R"("prefix": "{}"{}{})", to_string(route.prefix),
                       format_next_hop(router, route.next), member_if("via", route.via));
}

std::string format_router_file(const RouterConfig& router) {
    const auto in_braces = [&](const auto& entry) {
        return '{' + format_members(router, entry) + '}';
    };
    std::string text = fmt::format("{{\n  \"format\": {},\n  \"router\": {},\n", router_file_format,
                                   json_string(router.name));
    if (router.loopback)
        text += fmt::format("  \"loopback\": \"{}\",\n", to_string(*router.loopback));
    append_json_list(text, "ports", router.ports, format_port);
    text += ",\n";
    append_json_list(text, "bypasses", router.bypasses,
                     [&](const Bypass& bypass) { return format_bypass(router, bypass); });
    text += ",\n";
    append_json_list(text, "labels", router.labels, in_braces);
    text += ",\n";
    append_json_list(text, "routes", router.routes, in_braces);
    return text + "\n}\n";
}

}  // namespace pcycle
