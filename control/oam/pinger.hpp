// Sends LSP ping requests (RFC 8029) and keeps their answers. It passes other routers' requests on
// to its responder. It does no I/O, and the control thread calls it.
#pragma once

#include "control/events/event_log.hpp"
#include "control/file/running_config.hpp"
#include "control/host/outgoing.hpp"
#include "control/oam/lsp_ping_message.hpp"
#include "control/oam/responder.hpp"
#include "dataplane/wire/ip.hpp"
#include "dataplane/worker/data_plane.hpp"

namespace pcycle {

class Pinger {
public:
    struct Answer {
        IpAddress from;
        lsp_ping::Code code{};
        std::optional<lsp_ping::Downstream> downstream;
        Duration round_trip{};
    };
    /// This is a request under way. The answer is kept for as long as a caller holds on to it.
    struct Ping {
        Time sent{};
        AdjacencyId peer{};
        /// The name is copied, since the port may be removed while the answer is awaited.
        std::string port_name{};
        LabelStack labels{};
        std::optional<Answer> answer{};
    };

    Pinger(const DataPlane& plane, const EventLog& clock, Outgoing& out, std::uint32_t seed);

    /// Sends a request the way that packets to `target` go, for `ttl` hops. Throws InputError if
    /// they do not go to a router. A request for one hop more than the last carries the downstream
    /// mapping that the last hop returned.
    std::shared_ptr<const Ping> send_request(const RunningConfig& running, IpAddress target,
                                             std::uint8_t ttl, Time now);
    /// Sends a request to a peer under the `labels`, outermost first, for whichever router they end
    /// at.
    std::shared_ptr<const Ping> send_request(const RunningConfig& running, AdjacencyId peer,
                                             ByteView labels, Time now);

    /// Handles a request or a reply that a worker has punted.
    void receive(RunningConfig& running, const Rib& rib, const Punt& punt, ByteView frame,
                 Time now);

    /// Repeats the requests that are due.
    void serve(Time now);

private:
    /// This holds all that it takes to send a request again in another form.
    struct Outstanding {
        std::weak_ptr<Ping> ping;
        lsp_ping::Message request;
        IpAddress source;
        Bytes labels;
        /// This is the TTL of a traceroute's request, and 0 for a ping.
        std::uint8_t hop = 0;
        Time sent{};
        bool has_tried_both_mappings = false;
        bool has_router_alert = true;
    };
    /// This is what the latest hop of a traceroute has said of the next.
    struct NextMapping {
        std::uint8_t hop = 0;
        lsp_ping::Downstream mapping;
        Time learnt{};
    };

    lsp_ping::Downstream mapping_for(IpAddress target, std::uint8_t hop, Family family, Time now);
    std::shared_ptr<const Ping> send(const RunningConfig& running, AdjacencyId peer,
                                     ByteView labels, lsp_ping::Message request, std::uint8_t hop,
                                     Time now);
    void transmit(Outstanding outstanding, Time now);
    void take_reply(IpAddress from, const lsp_ping::Message& reply, Time now);

    const DataPlane& plane_;
    const EventLog& clock_;
    Outgoing& out_;
    Responder responder_;
    /// The sender's handle tells this run's answers from those to an earlier run.
    std::uint32_t handle_;
    std::uint32_t sequence_ = 0;
    /// The key is the request's sequence number.
    std::map<std::uint32_t, Outstanding> outstanding_;
    /// The key is the traceroute's target.
    std::map<IpAddress, NextMapping> next_mappings_;
};

}  // namespace pcycle
