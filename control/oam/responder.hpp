// Answers other routers' LSP pings (RFC 8029) by what the forwarding code would do. Free of I/O.
// Control thread.
#pragma once

#include "control/host/outgoing.hpp"
#include "control/journal.hpp"
#include "control/oam/echo_message.hpp"
#include "control/setup.hpp"
#include "dataplane/data_plane.hpp"
#include "dataplane/wire/ip.hpp"

namespace pcycle {

class Responder {
public:
    Responder(const DataPlane& plane, const Journal& clock, Outgoing& out)
        : plane_(plane), clock_(clock), out_(out) {}

    void answer(Setup& setup, const Punt& punt, ByteView frame, const IpPacket& packet,
                const echo::Message& request, Time now);

private:
    void judge(const RouterConfig& config, const Punt& punt, ByteView frame,
               const echo::Message& request, echo::Message& reply) const;
    void send_reply(Setup& setup, PortId arrival, const IpPacket& request,
                    const echo::Message& reply);

    const DataPlane& plane_;
    const Journal& clock_;
    Outgoing& out_;
};

}  // namespace pcycle
