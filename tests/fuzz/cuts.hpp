// Runs any router file that is accepted, and drives it through cuts, drains and other routers'
// notices, with packets for its entries in between.
#pragma once

#include "control/changes/changes.hpp"
#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test::fuzz {

inline Bytes mac_of_port(const RouterRig& rig, PortId port) {
    const MacAddress own = rig.router->plane.adjacencies()[port].own();
    return {own.bytes.begin(), own.bytes.end()};
}

inline FakeDevice& device_of(const RouterRig& rig, PortId port) {
    return static_cast<FakeDevice&>(*rig.router->plane.ports().device_of(port));
}

inline void send_on_port(RouterRig& rig, PortId port, const std::vector<Entry>& labels,
                         const Ip& ip) {
    const Bytes bytes = frame(mac_of_port(rig, port), mac(0x21), labels, ip);
    const std::optional<std::uint16_t> vlan = rig.router->config().port(port).vlan;
    device_of(rig, port).arrive(vlan ? with_tag(bytes, *vlan) : bytes);
}

/// A packet for each label and each route, on each port.
inline void send_traffic(RouterRig& rig, unsigned flow) {
    const RouterConfig& config = rig.router->config();
    for (std::size_t i = 0; i < config.ports.size(); ++i) {
        for (const LabelEntry& entry : config.labels) {
            for (const unsigned ttl : {1U, 64U})
                send_on_port(rig, port_at(i), {{number(entry.in), ttl}}, {.payload = udp(flow)});
        }
        for (const Route& route : config.routes) {
            Ip ip = route.prefix.address.family == Family::ipv4 ? sized(700, false) : ipv6_packet();
            ip.to = to_string(route.prefix.last());
            send_on_port(rig, port_at(i), {}, ip);
        }
    }
}

/// A neighbour says that a link of the map is dead, in reserve or up again.
inline void tell_of_link(RouterRig& rig, std::size_t choice, std::uint64_t sequence) {
    const RouterConfig& config = rig.router->config();
    if (!config.map || config.map->links.empty()) return;
    const MapLink& link = config.map->links[choice % config.map->links.size()];
    LinkStateAdvertisement lsa{sequence};
    if (sequence % 3 != 0)
        lsa.links.push_back({link.labels[1], sequence % 3 == 1 ? Health::dead : Health::reserve,
                             sequence % 2 == 0});
    const Bytes message =
        encode(NoticeMessage{{}, {{key_of(config.map->routers[link.ends[1]]), lsa}}});
    for (std::size_t i = 0; i < config.ports.size(); ++i) {
        const PortConfig& port = config.ports[i];
        if (!port.link) continue;
        Ip ip{
            to_string(*port.peer),     to_string(*port.address_towards(*port.peer)), 255, 17, 0, 0,
            udp(49784, 49784, message)};
        ip.payload = with(ip.payload, 6, u16(checksum(ip.pseudo_header() + ip.payload)));
        send_on_port(rig, port_at(i), {}, ip);
    }
}

/// The top three bits of each event say what happens, and the others to which port or link.
inline void drive_through_cuts(const std::string& file, const Bytes& events,
                               const std::function<void(RouterRig&, Changes&)>& inspect) {
    std::optional<RouterConfig> config;
    refusal_of([&] { config = parse_router_file(file, "fuzz"); });
    if (!config || config->ports.empty() || config->ports.front().vlan) return;
    // Buffers of a gigabyte are allowed, but too slow to make here.
    if (config->hitless && config->hitless->rate * in_seconds(config->hitless->margin + 1s) > 2000)
        return;
    if (config->hitless && std::ranges::any_of(config->ports, [](const PortConfig& port) {
            return port.bfd_interval > 10ms;
        }))
        return;

    RouterRig rig(file, {.workers = 2, .wait_to_restore = 0s, .probe_interval = 10ms});
    Changes changes(*rig.router, {SharedText(file), "fuzz"}, nullptr);
    unsigned step = 0;
    for (const std::uint8_t event : slice(events, 0, 24)) {
        const std::size_t choice = event & 31U;
        const PortId port = port_at(choice % config->ports.size());
        ++step;
        if (event >> 5 == 0) device_of(rig, port).carrier = !device_of(rig, port).carrier;
        if (event >> 5 == 1 && config->port(port).peer)
            rig.router->drains.set(port, !rig.state(port).has(AdjacencyState::drained));
        if (event >> 5 == 2 || event >> 5 == 3) tell_of_link(rig, choice, step);
        if (event >> 5 == 4)
            rig.router->installer.adopt(rig.router->installer.prepare(*config), rig.now);
        if (event >> 5 == 5) rig.now += 4s;
        if (event >> 5 == 6) inspect(rig, changes);
        send_traffic(rig, step);
        rig.now += 10ms;
        rig.settle();
    }
}

}  // namespace pcycle::test::fuzz
