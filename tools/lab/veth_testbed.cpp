#include "tools/lab/veth_testbed.hpp"

#include <fmt/core.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <nlohmann/json.hpp>
#include <thread>

#include "config/error.hpp"
#include "control/daemon/control_socket.hpp"

namespace pcycle::lab {
namespace {

using namespace std::chrono_literals;

// Interfaces and files go by numbers, so no name of the user's reaches a command.
std::string inner_name(std::size_t port) { return fmt::format("p{}", port); }
std::string outer_name(RouterId router, PortId port) {
    return fmt::format("r{}p{}", router, index(port));
}
std::string bridge_name(LinkId link) { return fmt::format("link{}", link); }

/// With no IPv6 address, the kernel has nothing of its own to send.
std::string bring_up(const std::string& name) {
    return fmt::format("link set {0} addrgenmode none\nlink set {0} up\n", name);
}

std::string add_bridge(const std::string& name) {
    return fmt::format("link add {} type bridge mcast_snooping 0\n", name) + bring_up(name);
}

std::string join(const std::string& name, const std::string& bridge) {
    return fmt::format("link set {} master {}\n", name, bridge);
}

nlohmann::json show(const std::filesystem::path& socket, const char* what) {
    return nlohmann::json::parse(
               ask_daemon(socket, fmt::format(R"({{"command": "show", "what": "{}"}})", what)))
        .at(what);
}

}  // namespace

VethTestbed::VethTestbed(const Plan& plan, bfd::Timers timers, const std::filesystem::path& pcycled)
    : plan_(plan) {
    std::vector<RouterConfig> configs;
    for (RouterId id = 0; id < plan.routers.size(); ++id) {
        configs.push_back(with_lab_port(plan, id));
        namespaces_.push_back(NetworkNamespace::make_and_enter());
    }
    lay_wires(NetworkNamespace::make_and_enter(), configs);
    for (RouterId id = 0; id < plan.routers.size(); ++id)
        start_daemon(id, configs[id], timers, pcycled);

    const std::vector<DeviceRequest> requests{
        {.name = parse_device_name("af_packet:tester"), .user = "the lab's tester"}};
    eal_.emplace(eal_options_for(requests, {}, {}));
    tester_.emplace(requests);
}

VethTestbed::~VethTestbed() {
    for (const ChildProcess& daemon : daemons_) daemon.ask_to_stop();
}

std::filesystem::path VethTestbed::file_of(RouterId router, std::string_view extension) const {
    return folder_.path() / fmt::format("{}.{}", router, extension);
}

void VethTestbed::run_ip(const std::string& commands, const NetworkNamespace& where) const {
    write_file(folder_.path() / "ip.batch", commands);
    ChildProcess({"ip", "-batch", folder_.path() / "ip.batch"}, where, folder_.path() / "ip.log")
        .require_success();
}

void VethTestbed::lay_wires(const NetworkNamespace& hub, const std::vector<RouterConfig>& configs) {
    std::string commands = add_bridge("lab") + "link add tester type veth peer name uplink\n" +
                           join("uplink", "lab") + bring_up("uplink") + bring_up("tester");
    for (RouterId id = 0; id < configs.size(); ++id) {
        const std::vector<PortConfig>& ports = configs[id].ports;
        for (std::size_t i = 0; i < ports.size(); ++i) {
            commands +=
                fmt::format("link add {0} mtu {1} type veth peer name {2} mtu {1} netns {3}\n",
                            outer_name(id, port_at(i)), ports[i].mtu_in_use(), inner_name(i),
                            namespaces_[id].path());
            commands += bring_up(outer_name(id, port_at(i)));
        }
        commands += join(outer_name(id, port_at(ports.size() - 1)), "lab");
    }
    for (LinkId id = 0; id < plan_.links.size(); ++id) {
        const PlannedLink& link = plan_.links[id];
        commands += add_bridge(bridge_name(id));
        for (const std::size_t end : {0U, 1U})
            commands += join(outer_name(link.ends[end], link.ports[end]), bridge_name(id));
    }
    run_ip(commands, hub);
    for (RouterId id = 0; id < configs.size(); ++id) {
        commands.clear();
        for (std::size_t i = 0; i < configs[id].ports.size(); ++i)
            commands += bring_up(inner_name(i));
        run_ip(commands, namespaces_[id]);
    }
}

void VethTestbed::start_daemon(RouterId id, const RouterConfig& config, bfd::Timers timers,
                               const std::filesystem::path& pcycled) {
    write_file(file_of(id, "json"), format_router_file(config));
    std::vector<std::string> arguments{pcycled,
                                       file_of(id, "json"),
                                       "--socket",
                                       file_of(id, "sock"),
                                       "--idle=sleep",
                                       "--wait-to-restore=0s",
                                       "--bfd-interval=" + to_string(timers.interval),
                                       "--bfd-multiplier=" + std::to_string(timers.multiplier)};
    for (std::size_t i = 0; i < config.ports.size(); ++i) {
        arguments.push_back(
            fmt::format("--port={}=af_packet:{}", config.ports[i].name, inner_name(i)));
    }
    daemons_.emplace_back(arguments, namespaces_[id], file_of(id, "log"));
}

Time VethTestbed::step() {
    std::this_thread::sleep_for(50us);
    return Clock::now();
}

void VethTestbed::change_bridges(std::span<const LinkId> links, unsigned long request) {
    const FileDescriptor control(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    for (const LinkId id : links) {
        // Taking one half off is enough to part the two.
        const PlannedLink& link = plan_.links[id];
        ifreq change{};
        bridge_name(id).copy(change.ifr_name, IFNAMSIZ - 1);
        change.ifr_ifindex =
            static_cast<int>(if_nametoindex(outer_name(link.ends[0], link.ports[0]).c_str()));
        if (ioctl(control.get(), request, &change) != 0)
            throw std::system_error(errno, std::generic_category(), "changing a bridge");
    }
}

Time VethTestbed::cut(std::span<const LinkId> links) {
    if (change_.valid()) change_.get();
    std::promise<Time> began;
    std::future<Time> time = began.get_future();
    change_ = std::async(
        std::launch::async,
        [this, began = std::move(began), cut = std::vector(links.begin(), links.end())]() mutable {
            began.set_value(Clock::now());
            change_bridges(cut, SIOCBRDELIF);
        });
    return time.get();
}

void VethTestbed::mend(std::span<const LinkId> links) {
    if (change_.valid()) change_.get();
    change_bridges(links, SIOCBRADDIF);
}

Survey VethTestbed::survey() {
    if (change_.valid()) change_.get();
    Survey survey;
    std::vector<std::vector<LinkEnd>> ends(plan_.routers.size());
    for (RouterId id = 0; id < plan_.routers.size(); ++id) {
        const RouterConfig& router = plan_.routers[id];
        ends[id].resize(router.ports.size());
        nlohmann::json ports;
        try {
            ports = show(file_of(id, "sock"), "ports");
        } catch (const InputError&) {
            daemons_[id].require_running();
            continue;  // It is still starting.
        }
        for (std::size_t i = 0; i < router.ports.size(); ++i)
            ends[id][i].is_ready = ports[i]["state"] == "up";
        for (const nlohmann::json& session : show(file_of(id, "sock"), "bfd")) {
            LinkEnd& end = ends[id][index(router.require_port(session["port"].get<std::string>()))];
            end.is_ready = end.is_ready && session["polling"] == false;
            end.falls = session["falls"];
            if (end.falls != 0)
                end.last_fall =
                    Time(Duration(session["last_fall_monotonic_ns"].get<Duration::rep>()));
        }
        const nlohmann::json stalls = show(file_of(id, "sock"), "counters")["stalls"];
        survey.stalls = std::max(survey.stalls, stalls["count"].get<std::uint64_t>());
        survey.longest_stall = std::max<Duration>(survey.longest_stall,
                                                  stalls["longest_us"].get<Duration::rep>() * 1us);
    }
    for (const PlannedLink& link : plan_.links) {
        survey.links.push_back(
            {ends[link.ends[0]][index(link.ports[0])], ends[link.ends[1]][index(link.ports[1])]});
    }
    return survey;
}

}  // namespace pcycle::lab
