#include "control/oam/responder.hpp"

#include "control/host/resolution.hpp"
#include "control/oam/echo_packet.hpp"
#include "dataplane/forward/dry_run.hpp"

namespace pcycle {
namespace {

/// Whether packets for it leave the network of routers here.
bool ends_here(const RouterConfig& config, const DataPlane& plane, Prefix fec) {
    const ForwardingTables& tables = plane.tables.get();
    for (const PortConfig& port : config.ports) {
        if (port.address_towards(fec.address)) return true;
    }
    const Action& action =
        tables.actions
            [tables.lookups->routes(fec.address.family).find(fec.address.bytes.data()).action()];
    return action.verb == Verb::deliver ||
           (action.verb == Verb::forward && !config.port(action.working.port).peer);
}

}  // namespace

void Responder::answer(Setup& setup, const Punt& punt, ByteView frame, const IpPacket& packet,
                       const echo::Message& request, Time now) {
    if (request.reply_mode != echo::ReplyMode::udp &&
        request.reply_mode != echo::ReplyMode::udp_with_alert)
        return;
    echo::Message reply{.type = echo::Type::reply,
                        .reply_mode = request.reply_mode,
                        .handle = request.handle,
                        .sequence = request.sequence,
                        .sent = request.sent,
                        .received = echo::ntp_time(clock_.since_epoch(now)),
                        .padding = request.padding};
    judge(setup.config, punt, frame, request, reply);
    send_reply(setup, punt.port, packet, reply);
}

/// Section 4.4.
void Responder::judge(const RouterConfig& config, const Punt& punt, ByteView frame,
                      const echo::Message& request, echo::Message& reply) const {
    if (request.is_malformed || !request.fec) {
        reply.code = echo::Code::malformed;
        return;
    }
    if (!request.unknown.empty()) {
        reply.code = echo::Code::unknown_tlv;
        reply.unknown = request.unknown;
        return;
    }
    reply.subcode = 1;
    if (punt.labelled) {
        // Where it would have gone, had its TTL not run out.
        const MacPair macs = header_at<EthernetHeader>(frame.data()).macs;
        Bytes revived = make_frame(macs, EtherType::mpls, frame.subspan(punt.offset));
        const std::size_t stack = label_stack_of(revived).size();
        for (std::size_t end = StackEntry::size; end <= stack; end += StackEntry::size)
            revived[sizeof(EthernetHeader) + end - 1] = greatest_ttl;
        const DryRun run = dry_run(plane_.tables.get(), plane_.adjacencies.get(), plane_.states,
                                   plane_.own_frames.get(), punt.port, revived);
        reply.subcode = static_cast<std::uint8_t>(stack / StackEntry::size);
        if (run.fate.kind == Fate::Kind::sent) {
            reply.code = echo::Code::switched;
            if (request.downstream)
                reply.downstream =
                    downstream_by(config.port(run.fate.port), label_stack_of(run.frame));
            return;
        }
        if (run.fate.kind == Fate::Kind::dropped) {
            const bool is_unknown =
                run.fate.drop == Drop::unknown_label || run.fate.drop == Drop::reserved_label;
            reply.code = is_unknown ? echo::Code::no_label : echo::Code::no_forwarding;
            return;
        }
    }
    const echo::Fec& fec = *request.fec;
    reply.code = fec.is_understood && (!fec.prefix || ends_here(config, plane_, *fec.prefix))
                     ? echo::Code::egress
                     : echo::Code::no_mapping;
}

/// A router in the middle of an LSP need have no route to its ingress, but it has the map.
void Responder::send_reply(Setup& setup, PortId arrival, const IpPacket& request,
                           const echo::Message& reply) {
    const std::optional<IpAddress> source = own_address(setup.config, arrival, request.family());
    if (!source) return out_.drops[Drop::not_served].add();
    const Bytes packet =
        make_udp_packet({*source, request.source, IpProtocol::udp, greatest_ttl}, echo_port,
                        header_at<UdpHeader>(request.payload.data()).source_port, encode(reply));
    const std::optional<RouterId> asker = setup.topology.map->owner_of(request.source);
    const std::optional<SourceRoute> route = asker ? setup.rerouter.route_to(*asker) : std::nullopt;
    if (!route)
        return out_.frames.push_back({make_frame({}, ether_type_of(request.family()), packet)});
    out_.frames.push_back(
        frame_to_peer(plane_, *setup.topology.port_of(link_of(route->path.front())),
                      stack_of(route->labels, greatest_ttl), packet, request.family()));
}

}  // namespace pcycle
