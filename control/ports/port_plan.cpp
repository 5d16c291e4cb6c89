#include "control/ports/port_plan.hpp"

#include <fmt/core.h>
#include <net/if.h>

#include <algorithm>

#include "config/values/error.hpp"
#include "dataplane/ports/pci_device.hpp"

namespace pcycle {
namespace {

/// Both the name and the device may hold "=", so the longest name that fits counts.
std::pair<PortId, DeviceName> parse_flag(const RouterConfig& router, std::string_view flag) {
    std::size_t equals = flag.rfind('=');
    if (equals == std::string_view::npos) throw InputError("write it as NAME=DEVICE");
    while (equals != flag.find('=') && !router.find_port(flag.substr(0, equals)))
        equals = flag.rfind('=', equals - 1);
    return {router.require_port(flag.substr(0, equals)),
            parse_device_name(flag.substr(equals + 1))};
}

std::vector<std::optional<DeviceName>> parse_flags(const RouterConfig& router,
                                                   const std::vector<std::string>& flags,
                                                   bool allows_spares) {
    std::vector<std::optional<DeviceName>> names(router.ports.size());
    for (const std::string& flag : flags) {
        const auto is_named = [&](const PortConfig& port) {
            return flag.starts_with(port.name + '=');
        };
        if (allows_spares && std::ranges::none_of(router.ports, is_named)) continue;
        try {
            const auto [port, name] = parse_flag(router, flag);
            if (names[index(port)]) throw InputError("this port has a device already: keep one");
            names[index(port)] = name;
        } catch (const InputError& error) {
            throw InputError(fmt::format("--port {}: {}", quote(flag), error.what()));
        }
    }
    return names;
}

void add_port(DeviceRequest& request, const PortConfig& port, const DeviceName& name) {
    const std::uint16_t vlan = port.vlan.value_or(0);
    if (request.name != name || std::ranges::count(request.vlans, vlan) != 0) {
        throw InputError(fmt::format(
            R"({} and port {} are both on {}: give each its own device, or the same one and a "vlan" each)",
            request.user, quote(port.name), quote(name.identifier)));
    }
    request.vlans.push_back(vlan);

    // A link without BFD may still carry echoes.
    if (port.peer) request.bfd_sessions.emplace(port.peer->family, vlan != 0);
    if (port.mac) request.macs.push_back(*port.mac);
    request.uses_device_mac = request.uses_device_mac || !port.mac;
}

}  // namespace

PortPlan plan_ports(const RouterConfig& router, const std::vector<std::string>& flags,
                    unsigned workers, bool allows_spares) {
    const std::vector<std::optional<DeviceName>> names = parse_flags(router, flags, allows_spares);
    PortPlan plan;
    for (std::size_t i = 0; i < names.size(); ++i) {
        const PortConfig& port = router.ports[i];
        if (!names[i]) {
            throw InputError(fmt::format("port {} has no device: add --port {}=DEVICE",
                                         quote(port.name), port.name));
        }
        auto request = std::ranges::find_if(plan.requests, [&](const DeviceRequest& known) {
            return known.name.clashes_with(*names[i]);
        });
        if (request == plan.requests.end()) {
            plan.requests.push_back({.name = *names[i],
                                     .user = "port " + quote(port.name),
                                     .workers = static_cast<std::uint16_t>(workers),
                                     .mtu = 0,
                                     .uses_device_mac = false,
                                     .vlans = {},
                                     .addresses = router.own_addresses()});
            request = plan.requests.end() - 1;
        }
        add_port(*request, port, *names[i]);
        plan.mtus.push_back(port.mtu ? *port.mtu : own_mtu_of(*names[i]));
        request->mtu = std::max<unsigned>(request->mtu, plan.mtus.back());
        plan.request_of.push_back(static_cast<std::size_t>(request - plan.requests.begin()));
    }
    return plan;
}

bool lacks_a_device(const RouterConfig& router, const std::vector<std::string>& flags) {
    using enum DeviceName::Kind;
    return std::ranges::any_of(
        parse_flags(router, flags, true), [](const std::optional<DeviceName>& name) {
            if (name && name->kind == pci) {
                const std::optional<PciDevice> device = PciDevice::find(name->identifier);
                return !device || !device->is_bound_for_dpdk();
            }
            return name && (name->kind == af_packet || name->kind == af_xdp) &&
                   if_nametoindex(name->identifier.c_str()) == 0;
        });
}

}  // namespace pcycle
