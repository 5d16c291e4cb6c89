#include "control/ports/port_plan.hpp"

#include <fmt/core.h>
#include <net/if.h>

#include <algorithm>

#include "config/values/error.hpp"
#include "dataplane/ports/pci_device.hpp"

namespace pcycle {
namespace {

/// Both the name and the device may hold "=", so the longest name that fits counts.
std::pair<std::string, DeviceName> parse_flag(const RouterConfig& router, std::string_view flag,
                                              bool allows_spares) {
    std::size_t equals = flag.rfind('=');
    if (equals == std::string_view::npos) throw InputError("write it as NAME=DEVICE");
    while (equals != flag.find('=') && !router.find_port(flag.substr(0, equals)))
        equals = flag.rfind('=', equals - 1);
    if (!allows_spares) router.require_port(flag.substr(0, equals));
    return {std::string(flag.substr(0, equals)), parse_device_name(flag.substr(equals + 1))};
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
    for (const PeerConfig& peer : port.peers)
        request.bfd_sessions.emplace(peer.address.family, vlan != 0);
    if (port.mac) request.macs.push_back(*port.mac);
    request.uses_device_mac = request.uses_device_mac || !port.mac;
}

}  // namespace

DeviceNames parse_port_flags(const RouterConfig& router, const std::vector<std::string>& flags,
                             bool allows_spares) {
    DeviceNames names;
    for (const std::string& flag : flags) {
        try {
            if (!names.insert(parse_flag(router, flag, allows_spares)).second)
                throw InputError("this port has a device already: keep one");
        } catch (const InputError& error) {
            const auto is_named = [&](const PortConfig& port) {
                return flag.starts_with(port.name + '=');
            };
            if (!allows_spares || std::ranges::any_of(router.ports, is_named))
                throw InputError(fmt::format("--port {}: {}", quote(flag), error.what()));
        }
    }
    return names;
}

const DeviceName* device_of(const PortConfig& port, const DeviceNames& names) {
    if (const auto named = names.find(port.name); named != names.end()) return &named->second;
    return port.device ? &*port.device : nullptr;
}

PortPlan plan_ports(const RouterConfig& router, const DeviceNames& names, unsigned workers) {
    PortPlan plan{{},
                  std::vector<std::size_t>(router.ports.size()),
                  std::vector<std::uint16_t>(router.ports.size())};
    for (const PortId id : router.port_ids()) {
        const PortConfig& port = router.port(id);
        if (device_of(port, names) == nullptr)
            throw InputError(fmt::format(
                R"(port {} has no device: add --port {}=DEVICE, or a "device" to the port in the file)",
                quote(port.name), port.name));
        const DeviceName& name = *device_of(port, names);
        auto request = std::ranges::find_if(plan.requests, [&](const DeviceRequest& known) {
            return known.name.clashes_with(name);
        });
        if (request == plan.requests.end()) {
            plan.requests.push_back({.name = name,
                                     .user = "port " + quote(port.name),
                                     .workers = static_cast<std::uint16_t>(workers),
                                     .mtu = 0,
                                     .uses_device_mac = false,
                                     .vlans = {},
                                     .addresses = router.own_addresses()});
            request = plan.requests.end() - 1;
        }
        add_port(*request, port, name);
        plan.mtus[index(id)] = port.mtu ? *port.mtu : own_mtu_of(name);
        request->mtu = std::max<unsigned>(request->mtu, plan.mtus[index(id)]);
        plan.request_of[index(id)] = static_cast<std::size_t>(request - plan.requests.begin());
    }
    return plan;
}

bool lacks_a_device(const RouterConfig& router, const DeviceNames& names) {
    using enum DeviceName::Kind;
    return std::ranges::any_of(router.ports, [&](const PortConfig& port) {
        if (device_of(port, names) == nullptr) return false;
        const DeviceName& name = *device_of(port, names);
        if (name.kind == pci) {
            const std::optional<PciDevice> device = PciDevice::find(name.identifier);
            return !device || !device->is_bound_for_dpdk();
        }
        return (name.kind == af_packet || name.kind == af_xdp) &&
               if_nametoindex(name.identifier.c_str()) == 0;
    });
}

}  // namespace pcycle
