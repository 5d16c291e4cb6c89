// Runs an imagined packet through the forwarding code, on the tables that the workers are using.
#include "control/api/inspection.hpp"
#include "control/api/packet_text.hpp"
#include "control/host/resolution.hpp"
#include "dataplane/trace/dry_run.hpp"

namespace pcycle {
namespace {

struct SamplePacket {
    /// Absent for a packet of the router's own.
    std::optional<PortId> port;
    Bytes frame;
};

/// The port named, or else the first of the right kind.
std::optional<PortId> arrival_port(const JsonValue& request, const RouterConfig& config,
                                   bool is_labelled) {
    if (const auto name = request.find("port"))
        return name->parsed([&](auto text) { return config.require_port(text); });
    const auto fitting = std::ranges::find_if(
        config.ports, [&](const PortConfig& port) { return port.peer.has_value() == is_labelled; });
    if (fitting == config.ports.end()) return std::nullopt;
    return port_at(static_cast<std::size_t>(fitting - config.ports.begin()));
}

SamplePacket make_sample_packet(const JsonValue& request, const Router& router) {
    const auto integer = [&](std::string_view key, std::int64_t least, std::int64_t greatest,
                             std::int64_t usual) {
        const auto value = request.find(key);
        return value ? value->integer(least, greatest) : usual;
    };
    LabelStack labels;
    if (const auto list = request.find("labels"))
        list->each(2 * limits::label_stack, [&](const JsonValue& item) {
            labels.push_back(static_cast<Label>(item.integer(0, number(Label::last))));
        });
    const auto to = request.find("to");
    if (!to && labels.empty())
        request.refuse("describe the packet: give a label, a destination, or both");

    const auto ttl = static_cast<std::uint8_t>(integer("ttl", 0, UINT8_MAX, 64));
    const IpAddress destination =
        to ? to->parsed(parse_address)
           : router.config().loopback.value_or(parse_address("198.18.0.2"));
    IpFields ip{sample_source(destination.family), destination, IpProtocol::udp,
                labels.empty() ? ttl : std::uint8_t{64}};
    if (const auto from = request.find("from")) {
        ip.source = from->parsed(parse_address);
        if (ip.source.family != destination.family)
            from->refuse("the source and the destination must be of one family");
    }
    const auto headers = static_cast<std::int64_t>(ip_header_size(ip.family()) + sizeof(UdpHeader));
    const Bytes data(
        static_cast<std::size_t>(integer("size", headers, limits::max_mtu, 64) - headers));
    const auto udp_port = [&](std::string_view key) {
        return static_cast<std::uint16_t>(integer(key, 0, UINT16_MAX, 9));
    };
    Bytes payload = stack_of(labels, ttl);
    append(payload,
           make_udp_packet(ip, udp_port("source_port"), udp_port("destination_port"), data));

    const std::optional<PortId> port = arrival_port(request, router.config(), !labels.empty());
    const MacPair out =
        port ? router.plane().adjacencies.get().ports[index(*port)].macs : MacPair();
    return {port,
            make_frame({out.source, out.destination},
                       labels.empty() ? ether_type_of(ip.family()) : EtherType::mpls, payload)};
}

DryRun run_on(const Router& router, const ForwardingTables& tables, const AdjacencyStates& states,
              const SamplePacket& packet) {
    return dry_run(tables, router.plane().adjacencies.get(), states,
                   router.plane().own_frames.get(), packet.port, packet.frame);
}

JsonObject describe_run(const RouterConfig& config, const DryRun& run) {
    return describe_disposition(config, run.disposition, run.frame, run.frame.size())
        .add("backup_for",
             run.repaired ? std::optional(config.port(*run.repaired).name) : std::nullopt)
        .add("split_over", run.choices);
}

JsonObject describe_failure(const Router& router, const SamplePacket& packet,
                            const std::vector<PortId>& dead) {
    const RouterConfig& config = router.config();
    AdjacencyStates states;
    states.copy(router.plane().states);
    std::vector<Health> health = router.flooding().health();
    for (const PortId port : dead) {
        states.fail(port, AdjacencyState::silent);
        if (const std::optional<LinkId> link = config.port(port).link) health[*link] = Health::dead;
    }
    return JsonObject()
        .add_json("ports",
                  json_list(dead, [&](PortId port) { return json_string(config.port(port).name); }))
        .add("at_once",
             describe_run(config, run_on(router, router.plane().tables.get(), states, packet)))
        .add("rerouted",
             describe_run(
                 config,
                 run_on(router, router.rib().tables_under(router.rerouter().repairs_if(health)),
                        states, packet)));
}

JsonObject describe_suspicion(const Router& router, const SamplePacket& packet,
                              const std::vector<PortId>& ports) {
    AdjacencyStates states;
    states.copy(router.plane().states);
    for (const PortId port : ports) states.set(port, AdjacencyState::suspect);
    return describe_run(router.config(),
                        run_on(router, router.plane().tables.get(), states, packet));
}

}  // namespace

Reply explain(const JsonValue& request, const Router& router) {
    request.allow_keys({"command", "port", "labels", "ttl", "from", "to", "source_port",
                        "destination_port", "size", "if_dead"});
    const RouterConfig& config = router.config();
    const SamplePacket packet = make_sample_packet(request, router);
    const DryRun now = run_on(router, router.plane().tables.get(), router.plane().states, packet);

    std::vector<PortId> dead;
    if (const auto list = request.find("if_dead")) {
        list->each(limits::ports, [&](const JsonValue& item) {
            dead.push_back(item.parsed([&](auto name) { return config.require_port(name); }));
        });
    } else if (now.disposition.kind == Disposition::Kind::sent) {
        dead.push_back(now.disposition.port);
    }
    // Only echoes make a port suspect.
    const bool may_be_suspect = !dead.empty() && std::ranges::all_of(dead, [&](PortId port) {
        return router.echoes().status(port).is_watching();
    });
    return Reply::of(
        JsonObject()
            .add("router", config.name)
            .add("port", packet.port ? std::optional(config.port(*packet.port).name) : std::nullopt)
            .add("frame", describe_frame(packet.frame, packet.frame.size()))
            .add("now", describe_run(config, now))
            .add("if_suspect", may_be_suspect
                                   ? std::optional(describe_suspicion(router, packet, dead))
                                   : std::nullopt)
            .add("if_dead", dead.empty() ? std::nullopt
                                         : std::optional(describe_failure(router, packet, dead))));
}

}  // namespace pcycle
