// Answers other routers' LSP pings (RFC 8029 sections 4.4 and 4.5), by what the forwarding code
// would do with them. It does no I/O, and the control thread calls it.
#pragma once

#include "control/events/event_log.hpp"
#include "control/file/running_config.hpp"
#include "control/host/outgoing.hpp"
#include "control/oam/lsp_ping_message.hpp"
#include "control/rib/rib.hpp"
#include "dataplane/common/rate_limit.hpp"
#include "dataplane/wire/ip.hpp"
#include "dataplane/worker/data_plane.hpp"

namespace pcycle {

class Responder {
public:
    Responder(const DataPlane& plane, const EventLog& clock, Outgoing& out)
        : plane_(plane), clock_(clock), out_(out) {}

    /// `packet` is the IP packet in the punted `frame`, and `request` the message in that.
    void answer(RunningConfig& running, const Rib& rib, const Punt& punt, ByteView frame,
                const IpPacket& packet, const lsp_ping::Message& request, Time now);

private:
    void send_reply(RunningConfig& running, PortId arrival, const IpPacket& request,
                    std::uint8_t tos, const lsp_ping::Message& reply);

    const DataPlane& plane_;
    const EventLog& clock_;
    Outgoing& out_;
    /// Validating a FEC against a large file takes milliseconds of the control thread.
    RateLimit slow_validations_{std::chrono::milliseconds(100), 3};
};

}  // namespace pcycle
