// Checks the kernel interfaces that AF_PACKET and AF_XDP ports use.
#include <fmt/format.h>

#include "config/values/error.hpp"
#include "control/ports/port_plan.hpp"
#include "dataplane/ports/kernel_interface.hpp"
#include "tools/doctor/doctor.hpp"

namespace pcycle::doctor {
namespace {

Finding check_mtu(const DeviceRequest& request, const KernelInterface& interface) {
    const auto cure = [](const KernelInterface& which, unsigned mtu) {
        return fmt::format("run ip link set {} mtu {}", which.name(), mtu);
    };
    const std::string detail = fmt::format("{} has MTU {}", interface.name(), interface.mtu());
    if (request.mtu > interface.mtu())
        return {"mtu", Status::fault,
                fmt::format("{}, and {} needs {}", detail, request.user, request.mtu),
                cure(interface, request.mtu)};
    const unsigned in_use = request.mtu == 0 ? interface.mtu() : request.mtu;
    if (const std::optional<KernelInterface> peer = interface.peer(); peer && peer->mtu() < in_use)
        return {"mtu", Status::fault,
                fmt::format("{}, but its peer {} has {}", detail, peer->name(), peer->mtu()),
                cure(*peer, in_use)};
    return {"mtu", Status::ok, detail};
}

Finding check_offloads(const DeviceRequest& request, const KernelInterface& interface) {
    const std::string& name = interface.name();
    // XDP sees frames before they are merged.
    if (request.name.kind == DeviceName::Kind::af_packet && interface.merges_received())
        return {"offloads", Status::warning, name + " merges TCP into frames above the MTU",
                fmt::format("run ethtool -K {} gro off lro off", name)};
    if (request.name.kind == DeviceName::Kind::af_xdp && request.has_vlans() &&
        interface.strips_vlan_tags())
        return {"offloads", Status::warning, name + " takes VLAN tags off before XDP sees them",
                fmt::format("run ethtool -K {} rxvlan off", name)};
    const std::optional<KernelInterface> peer = interface.peer();
    if (interface.is_veth() && !peer)
        return {"offloads", Status::skipped,
                fmt::format("the peer of veth {} is in another namespace", name),
                "if a kernel sends TCP from there, run ethtool -K PEER tso off gso off"};
    if (peer && peer->sends_oversized())
        return {"offloads", Status::warning,
                fmt::format("{}, the peer of veth {}, sends TCP in frames above the MTU",
                            peer->name(), name),
                fmt::format("run ethtool -K {} tso off gso off", peer->name())};
    return {"offloads", Status::ok, name + " receives no frames above the MTU"};
}

/// A full packet from a LAN has to fit a router link with all the labels that it is given.
void check_room_for_labels(const RouterConfig& router, Findings& findings) {
    unsigned lan_mtu = 0;
    for (const PortConfig& port : router.ports) {
        if (!port.has_routers()) lan_mtu = std::max<unsigned>(lan_mtu, port.mtu_in_use());
    }
    std::map<PortId, std::size_t> depths;
    for (const Route& route : router.routes) {
        for (const NextHopConfig& next : next_hops_of(route)) {
            std::size_t& depth = depths[*next.port];
            depth = std::max(depth, next.out.size());
            if (!next.bypass) continue;
            for (const BypassPath& path : router.bypasses[*next.bypass].paths)
                depths[path.port] = std::max(
                    depths[path.port], path.out.size() + next.labels_for_merge_point().size());
        }
    }
    for (const auto& [id, depth] : depths) {
        const PortConfig& port = router.port(id);
        const std::size_t wanted = lan_mtu + 4 * depth;
        if (lan_mtu == 0 || depth == 0 || port.mtu_in_use() >= wanted) continue;
        findings.push_back(
            {"mtu", Status::warning,
             fmt::format("port {} cannot carry {} bytes from a LAN under {}", quote(port.name),
                         lan_mtu, counted(depth, "label")),
             fmt::format("give the link an MTU of {} or more, or hosts have to discover the path's",
                         wanted)});
    }
}

}  // namespace

PlannedStart make_planned_start(std::optional<RouterConfig> router,
                                const std::vector<std::string>& ports, std::vector<unsigned> cpus) {
    PlannedStart planned{std::move(router), {}, std::move(cpus)};
    const auto workers = static_cast<std::uint16_t>(std::max<std::size_t>(1, planned.cpus.size()));
    const auto has_device = [](const PortConfig& port) { return port.device.has_value(); };
    if (planned.router &&
        (!ports.empty() || std::ranges::any_of(planned.router->ports, has_device))) {
        PortPlan plan =
            plan_ports(*planned.router, parse_port_flags(*planned.router, ports), workers);
        for (std::size_t i = 0; i < plan.mtus.size(); ++i)
            planned.router->ports[i].mtu = plan.mtus[i];
        planned.devices = std::move(plan.requests);
        return planned;
    }
    for (const std::string& text : ports) {
        // The options of a device come after a comma.
        const std::size_t equals = text.substr(0, text.find(',')).rfind('=');
        planned.devices.push_back({.name = parse_device_name(text.substr(equals + 1)),
                                   .user = "the port",
                                   .workers = workers,
                                   .mtu = 0});
    }
    return planned;
}

Findings examine_interfaces(const PlannedStart& planned) {
    Findings findings;
    for (const DeviceRequest& request : planned.devices) {
        if (request.name.kind != DeviceName::Kind::af_packet &&
            request.name.kind != DeviceName::Kind::af_xdp)
            continue;
        try {
            const KernelInterface interface(request.name.identifier, KernelInterface::Access::look);
            findings.push_back(check_mtu(request, interface));
            findings.push_back(check_offloads(request, interface));
        } catch (const InputError& error) {
            findings.push_back({"mtu", Status::fault, error.what(), "correct --port"});
        }
    }
    if (findings.empty()) {
        for (const char* check : {"mtu", "offloads"})
            findings.push_back({check, Status::skipped, "no --port names a kernel interface"});
    }
    if (planned.router) check_room_for_labels(*planned.router, findings);
    std::ranges::stable_sort(findings, {}, &Finding::check);
    return findings;
}

}  // namespace pcycle::doctor
