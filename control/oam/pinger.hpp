// Both ends of LSP ping (RFC 8029): it sends requests and keeps their answers, and answers other
// routers' requests by what the forwarding code would do. Free of I/O. Control thread.
#pragma once

#include "control/host/outgoing.hpp"
#include "control/journal.hpp"
#include "control/oam/echo_message.hpp"
#include "control/oam/responder.hpp"
#include "control/setup.hpp"
#include "dataplane/data_plane.hpp"
#include "dataplane/wire/ip.hpp"

namespace pcycle {

class Pinger {
public:
    struct Answer {
        IpAddress from;
        echo::Code code{};
        std::optional<echo::Downstream> downstream;
        Duration round_trip{};
    };
    /// A request under way. The answer is kept for as long as somebody holds it.
    struct Question {
        Time sent{};
        PortId port{};
        LabelStack labels{};
        std::optional<Answer> answer{};
    };

    Pinger(const DataPlane& plane, const Journal& clock, Outgoing& out, std::uint32_t seed);

    /// Sends the way that packets to `target` go, for `ttl` hops. Throws InputError if they do not
    /// go to a router.
    std::shared_ptr<const Question> ask(const Setup& setup, IpAddress target, std::uint8_t ttl,
                                        Time now);
    /// Sends by a port under the `labels`, outermost first, to whichever router they end at.
    std::shared_ptr<const Question> ask(const Setup& setup, PortId port, ByteView labels, Time now);

    /// For a frame that the workers punted.
    void receive(Setup& setup, const Punt& punt, ByteView frame, Time now);

private:
    std::shared_ptr<const Question> send(const Setup& setup, PortId port, ByteView labels,
                                         echo::Message request, Time now);

    const DataPlane& plane_;
    const Journal& clock_;
    Outgoing& out_;
    Responder responder_;
    /// Tells this run's answers from those to an earlier one.
    std::uint32_t handle_;
    std::uint32_t sequence_ = 0;
    std::map<std::uint32_t, std::weak_ptr<Question>> questions_;
};

}  // namespace pcycle
