#include "tools/lab/testbed.hpp"

#include <fmt/core.h>

#include "config/values/error.hpp"
#include "tools/planner/wiring.hpp"

namespace pcycle::lab {

MacPair macs_towards(RouterId router) {
    return {MacAddress::local(0x1ab00001 + router), MacAddress::local(0x1ab00000)};
}

RouterConfig with_lab_port(const Plan& plan, RouterId router) {
    RouterConfig config = plan.routers[router];
    if (config.ports.size() == limits::ports) {
        throw InputError(
            fmt::format("router {} has no port to spare for the lab's tester", quote(config.name)));
    }
    std::set<std::string> names;
    for (const PortConfig& port : config.ports) names.insert(port.name);
    // The lab brings its own devices, and must never open those of the real routers.
    for (PortConfig& port : config.ports) port.device.reset();
    const MacPair macs = macs_towards(router);
    const std::set<Prefix> originated(config.originated.begin(), config.originated.end());
    for (Route& route : config.routes) {
        if (originated.contains(route.prefix))
            route = {route.prefix, {.port = port_at(config.ports.size())}};
    }
    config.routes.push_back(
        {Prefix::host(*config.loopback), {.port = port_at(config.ports.size())}});
    config.ports.push_back(
        {.name = claim_name("lab", names),
         .addresses = {parse_interface_address("192.0.0.8/32")},  // This is RFC 7600's dummy.
         .mac = macs.destination,
         .peer_mac = macs.source});
    config.loopback.reset();
    return config;
}

Duration margin_for_delay(const Plan& plan, Duration delay) {
    // News of a failure may have to come back from the end of the working path. And on the return,
    // the egress waits for packets on a detour that may pass every router; it waits for twice the
    // margin.
    std::size_t links = (plan.routers.size() + 1) / 2;
    for (const RouterConfig& router : plan.routers) {
        for (const LspPart& part : router.lsps) {
            if (part.hitless && part.role == Role::working)
                links = std::max(links, 2 * part.path.size());
        }
    }
    return delay * links;
}

Duration longest_wait(const Plan& plan, bfd::Timers timers, Duration delay) {
    Duration held{};
    const Duration further_margin = margin_for_delay(plan, delay);
    for (const RouterConfig& router : plan.routers) {
        if (!router.hitless) continue;
        held = std::max(held, 3 * timers.interval * timers.multiplier +
                                  2 * (router.hitless->margin + further_margin));
    }
    // A packet may go out along the working path, back, and out again, past every router each time.
    return held + 3 * delay * plan.routers.size();
}

}  // namespace pcycle::lab
