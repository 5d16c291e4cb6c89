// Implements the explain request, which runs an imagined packet through the forwarding code, on the
// tables that the workers are using.
#include "control/api/inspection.hpp"
#include "control/api/packet_text.hpp"
#include "control/host/resolution.hpp"
#include "dataplane/trace/dry_run.hpp"

namespace pcycle {
namespace {

struct SamplePacket {
    /// This is the port that the packet arrives by. It is empty for a packet of the router's own.
    std::optional<PortId> port;
    std::optional<AdjacencyId> from;
    Bytes frame;
};

/// Returns the port that the request names. Otherwise it returns the first port to a router for a
/// labelled packet, and the first port with no point-to-point peer for an unlabelled one.
std::optional<PortId> arrival_port(const JsonValue& request, const RouterConfig& config,
                                   bool is_labelled) {
    if (const auto name = request.find("port"))
        return name->parsed([&](auto text) { return config.require_port(text); });
    for (const PortId port : config.port_ids()) {
        if (is_labelled ? config.port(port).has_routers() : !config.port(port).peer) return port;
    }
    return std::nullopt;
}

/// Reads a port's name, or the address of a peer on a shared segment.
AdjacencyId parse_adjacency(const RunningConfig& running, std::string_view text) {
    for (const auto& [id, peer] : running.peers) {
        if (peer.is_on_shared_segment() && to_string(peer.address) == text &&
            !running.config.find_port(text))
            return id;
    }
    return running.config.require_port(text);
}

/// Adds the peers of each listed port that is on a shared segment, since they fail with the port.
std::vector<AdjacencyId> with_shared_peers(const Router& router, std::vector<AdjacencyId> ids) {
    for (const AdjacencyId id : std::vector(ids))
        std::ranges::copy(router.plane.adjacencies().details_of(id).shared_peers,
                          std::back_inserter(ids));
    return ids;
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
    if (const auto source = request.find("from")) {
        ip.source = source->parsed(parse_address);
        if (ip.source.family != destination.family)
            source->refuse("the source and the destination must be of one family");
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
    std::optional<AdjacencyId> from = port;
    // On a shared segment, labelled packets are accepted only from a peer, so one is the sender.
    if (port && !labels.empty()) from = adjacencies_of(router.config(), *port).back();
    const MacPair out = from ? router.plane.adjacencies()[*from].macs : MacPair();
    return {port, from,
            make_frame({out.source, out.destination},
                       labels.empty() ? ether_type_of(ip.family()) : EtherType::mpls, payload)};
}

DryRun run_on(const Router& router, const ForwardingTables& tables, const AdjacencyStates& states,
              const SamplePacket& packet) {
    return dry_run(tables, router.plane.adjacencies(), states,
                   router.plane.ports().own_frames->get(), packet.from, packet.frame);
}

JsonObject describe_run(const RouterConfig& config, const DryRun& run) {
    return describe_disposition(config, run.disposition, run.frame, run.frame.size())
        .add("backup_for",
             run.repaired ? std::optional(config.port(*run.repaired).name) : std::nullopt)
        .add("split_over", run.choices);
}

JsonObject describe_failure(const Router& router, const SamplePacket& packet,
                            const std::vector<AdjacencyId>& dead) {
    const RouterConfig& config = router.config();
    AdjacencyStates states;
    states.copy(router.plane.states);
    std::vector<Health> health = router.notices.health();
    const auto port_of = [&](AdjacencyId id) -> const PortConfig& {
        return config.port(router.plane.adjacencies().details_of(id).port);
    };
    for (const AdjacencyId id : with_shared_peers(router, dead)) {
        states.fail(id, AdjacencyState::silent);
        if (const std::optional<LinkId> link = port_of(id).link) health[*link] = Health::dead;
    }
    const auto name_of_dead = [&](AdjacencyId id) {
        return json_string(index(id) < limits::ports
                               ? port_of(id).name
                               : to_string(router.tables.current().peers.at(id).address));
    };
    return JsonObject()
        .add_json("ports", json_list(dead, name_of_dead))
        .add("at_once", describe_run(config, run_on(router, router.plane.tables(), states, packet)))
        .add("rerouted",
             describe_run(config, run_on(router,
                                         router.tables.rib().tables_under(
                                             router.tables.current().rerouter.repairs_if(health)),
                                         states, packet)));
}

JsonObject describe_suspicion(const Router& router, const SamplePacket& packet,
                              const std::vector<AdjacencyId>& suspect) {
    AdjacencyStates states;
    states.copy(router.plane.states);
    for (const AdjacencyId id : suspect) states.set(id, AdjacencyState::suspect);
    return describe_run(router.config(), run_on(router, router.plane.tables(), states, packet));
}

}  // namespace

Reply explain(const JsonValue& request, const Router& router) {
    request.allow_keys({"command", "port", "labels", "ttl", "from", "to", "source_port",
                        "destination_port", "size", "if_dead"});
    const RouterConfig& config = router.config();
    const SamplePacket packet = make_sample_packet(request, router);
    const DryRun now = run_on(router, router.plane.tables(), router.plane.states, packet);

    std::vector<AdjacencyId> dead;
    if (const auto list = request.find("if_dead")) {
        list->each(limits::ports, [&](const JsonValue& item) {
            dead.push_back(item.parsed(
                [&](auto name) { return parse_adjacency(router.tables.current(), name); }));
        });
    } else if (now.disposition.kind == Disposition::Kind::sent) {
        dead.push_back(now.adjacency);
    }
    // Only missed echoes make a port suspect, so a port that sends none cannot become so.
    const bool may_be_suspect = !dead.empty() && std::ranges::all_of(dead, [&](AdjacencyId id) {
        return router.echoes.status(id).is_watching();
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
