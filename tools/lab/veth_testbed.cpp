#include "tools/lab/veth_testbed.hpp"

#include <fmt/core.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <nlohmann/json.hpp>
#include <thread>

#include "config/values/error.hpp"
#include "control/paths/graph.hpp"
#include "control/socket/client.hpp"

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

LinkEnd link_end_of(const nlohmann::ordered_json& port) {
    LinkEnd end{port["state"] == "up"};
    const nlohmann::ordered_json& liveness = port["liveness"];
    if (liveness.is_null()) return end;
    end.is_ready = end.is_ready && liveness["echoes"] != "trying" && liveness["tier"] == "alive";
    end.false_suspicions = liveness["false_suspicions"];
    if (liveness["suspicions"] != 0)
        end.last_suspicion =
            Time(Duration(liveness["last_suspicion_monotonic_ns"].get<Duration::rep>()));
    if (!liveness["echo_interval_us"].is_null())
        end.echo_interval = liveness["echo_interval_us"].get<Duration::rep>() * 1us;
    return end;
}

}  // namespace

VethTestbed::VethTestbed(const Plan& plan, bfd::Timers timers,
                         std::optional<EchoInterval> echo_interval, std::filesystem::path pcycled)
    : plan_(plan),
      timers_(timers),
      echo_interval_(echo_interval),
      pcycled_(std::move(pcycled)),
      is_cut_(2 * plan.links.size()),
      daemons_(plan.routers.size()) {
    std::vector<RouterConfig> configs;
    for (RouterId id = 0; id < plan.routers.size(); ++id) {
        configs.push_back(with_lab_port(plan, id));
        namespaces_.push_back(NetworkNamespace::make_and_enter());
    }
    hub_ = NetworkNamespace::make_and_enter();
    create_links(configs);
    for (RouterId id = 0; id < plan.routers.size(); ++id) start_daemon(id);

    const std::vector<DeviceRequest> requests{
        {.name = parse_device_name("af_packet:tester"), .user = "the lab's tester"}};
    eal_.emplace(eal_options_for(requests, {}, {}));
    tester_.emplace(requests);
}

VethTestbed::~VethTestbed() {
    for (const std::unique_ptr<ChildProcess>& daemon : daemons_) daemon->ask_to_stop();
}

std::filesystem::path VethTestbed::file_of(RouterId router, std::string_view extension) const {
    return folder_.path() / fmt::format("{}.{}", router, extension);
}

void VethTestbed::run_ip(const std::string& commands, const NetworkNamespace& where) const {
    write_file(folder_.path() / "ip.batch", commands);
    ChildProcess({"ip", "-batch", folder_.path() / "ip.batch"}, where, folder_.path() / "ip.log")
        .require_success();
}

void VethTestbed::create_links(const std::vector<RouterConfig>& configs) {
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
    run_ip(commands, *hub_);
    for (RouterId id = 0; id < configs.size(); ++id) {
        commands.clear();
        for (std::size_t i = 0; i < configs[id].ports.size(); ++i)
            commands += bring_up(inner_name(i));
        run_ip(commands, namespaces_[id]);
    }
}

void VethTestbed::start_daemon(RouterId id) {
    const RouterConfig config = with_lab_port(plan_, id);
    write_file(file_of(id, "json"), format_router_file(config));
    std::vector<std::string> arguments{pcycled_,
                                       file_of(id, "json"),
                                       "--socket",
                                       file_of(id, "sock"),
                                       "--idle=sleep",
                                       "--wait-to-restore=0s",
                                       "--bfd-interval=" + to_string(timers_.interval),
                                       "--bfd-multiplier=" + std::to_string(timers_.multiplier)};
    if (echo_interval_) arguments.push_back("--echo-interval=" + to_string(*echo_interval_));
    for (std::size_t i = 0; i < config.ports.size(); ++i) {
        arguments.push_back(
            fmt::format("--port={}=af_packet:{}", config.ports[i].name, inner_name(i)));
    }
    daemons_[id] = std::make_unique<ChildProcess>(arguments, namespaces_[id], file_of(id, "log"));
}

Time VethTestbed::step() {
    std::this_thread::sleep_for(50us);
    return Clock::now();
}

void VethTestbed::take_off_bridges(std::span<const LinkId> links) {
    const FileDescriptor control(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    for (const LinkId id : links) {
        // Taking one half off is enough to part the two.
        const PlannedLink& link = plan_.links[id];
        ifreq change{};
        bridge_name(id).copy(change.ifr_name, IFNAMSIZ - 1);
        change.ifr_ifindex =
            static_cast<int>(if_nametoindex(outer_name(link.ends[0], link.ports[0]).c_str()));
        if (ioctl(control.get(), SIOCBRDELIF, &change) != 0)
            throw std::system_error(errno, std::generic_category(), "changing a bridge");
    }
}

/// Returns the `ip` commands that leave a link on its bridge, with at most one direction cut.
std::string VethTestbed::bridge_commands(LinkId id, const std::vector<bool>& is_cut) const {
    const PlannedLink& link = plan_.links[id];
    const std::string bridge = bridge_name(id);
    const bool is_whole = !is_cut[arc_of(id, 0)] && !is_cut[arc_of(id, 1)];
    const bool was_parted = is_cut_[arc_of(id, 0)] && is_cut_[arc_of(id, 1)];
    std::string commands;
    if (was_parted) {
        commands = fmt::format("link set {} down\n", bridge) +
                   join(outer_name(link.ends[0], link.ports[0]), bridge);
    }
    for (const std::size_t end : {0U, 1U}) {
        commands += fmt::format(
            "link set {0} type bridge_slave learning {1} flood {2} mcast_flood {2} bcast_flood "
            "{2}\n"
            "link set {0} type bridge_slave fdb_flush\n",
            outer_name(link.ends[end], link.ports[end]), is_whole ? "on" : "off",
            is_cut[arc_of(id, 1 - end)] ? "off" : "on");
    }
    return was_parted ? commands + fmt::format("link set {} up\n", bridge) : commands;
}

Time VethTestbed::set_cuts(const std::vector<bool>& is_cut) {
    if (change_.valid()) change_.get();
    std::vector<LinkId> parted;
    std::string commands;
    for (LinkId link = 0; link < plan_.links.size(); ++link) {
        const Arc arc = arc_of(link, 0);
        if (is_cut[arc] == is_cut_[arc] && is_cut[opposite(arc)] == is_cut_[opposite(arc)])
            continue;
        if (is_cut[arc] && is_cut[opposite(arc)]) {
            parted.push_back(link);
        } else {
            commands += bridge_commands(link, is_cut);
        }
    }
    is_cut_ = is_cut;
    if (!commands.empty()) run_ip(commands, *hub_);
    std::promise<Time> began;
    std::future<Time> time = began.get_future();
    change_ = std::async(std::launch::async, [this, began = std::move(began), parted]() mutable {
        began.set_value(Clock::now());
        take_off_bridges(parted);
    });
    return time.get();
}

Time VethTestbed::restart(RouterId router) {
    const Time ended = Clock::now();
    daemons_[router]->crash();
    start_daemon(router);
    return ended;
}

rollout::Result VethTestbed::roll_out(const Plan& next) const {
    std::vector<rollout::Member> members;
    for (RouterId id = 0; id < next.routers.size(); ++id)
        members.push_back({next.name(id), file_of(id, "sock"),
                           SharedText(format_router_file(with_lab_port(next, id)))});
    return rollout::roll_out(members, {folder_.path() / "rollout"});
}

Survey VethTestbed::survey() {
    if (change_.valid()) change_.get();
    Survey survey;
    std::vector<std::vector<LinkEnd>> ends(plan_.routers.size());
    for (RouterId id = 0; id < plan_.routers.size(); ++id) {
        const RouterConfig& router = plan_.routers[id];
        ends[id].resize(router.ports.size());
        nlohmann::ordered_json ports;
        try {
            ports = ask_to_show(file_of(id, "sock"), "ports");
        } catch (const InputError&) {
            daemons_[id]->require_running();
            continue;  // It is still starting.
        }
        for (std::size_t i = 0; i < router.ports.size(); ++i) ends[id][i] = link_end_of(ports[i]);
        for (const nlohmann::ordered_json& session : ask_to_show(file_of(id, "sock"), "bfd")) {
            LinkEnd& end = ends[id][index(router.require_port(session["port"].get<std::string>()))];
            end.is_ready = end.is_ready && session["polling"] == false;
            end.down_count = session["falls"];
            if (end.down_count != 0)
                end.last_fall =
                    Time(Duration(session["last_fall_monotonic_ns"].get<Duration::rep>()));
        }
        const nlohmann::ordered_json stalls =
            ask_to_show(file_of(id, "sock"), "counters")["stalls"];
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
