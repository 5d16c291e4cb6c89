#include "tools/lab/testbed.hpp"

#include <fmt/core.h>

#include "config/error.hpp"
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
    const MacPair macs = macs_towards(router);
    config.routes.push_back(
        {Prefix::host(*config.loopback), {.port = port_at(config.ports.size())}});
    config.ports.push_back(
        {.name = claim_name("lab", names),
         .addresses = {parse_interface_address("192.0.0.8/32")},  // RFC 7600's dummy.
         .mac = macs.destination,
         .peer_mac = macs.source});
    config.loopback.reset();
    return config;
}

}  // namespace pcycle::lab
