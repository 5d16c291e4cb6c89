// A router that a tester plays: it speaks BFD, and sends the router's echoes back.
#pragma once

#include "dataplane/common/frame.hpp"
#include "dataplane/liveness/bfd_session.hpp"
#include "dataplane/liveness/echo_frame.hpp"
#include "tests/bench/tester_ports.hpp"

namespace pcycle::bench {

class Neighbour {
public:
    Neighbour(const TesterPorts& ports, Side side, bfd::Timers timers)
        : device(ports[side]),
          session(side, timers),
          timers_(timers),
          pool_(ports.pool()),
          envelope_{macs_towards(side), IpAddress::ipv4(0xc6130001 + 2U * side),
                    IpAddress::ipv4(0xc6130000 + 2U * side), 49200} {}

    /// Returns whether the frame is the router's own: a hello, an echo or a notice.
    bool hear(const rte_mbuf* frame, Time now) {
        const auto* ethernet = header_in<EthernetHeader>(contents_of(frame));
        if (ethernet == nullptr || ethernet->type != EtherType::ipv4) return false;
        const std::optional<IpPacket> ip = parse_ip(contents_of(frame).subspan(sizeof *ethernet));
        if (!ip || ip->ttl != 255) return false;
        if (is_deaf) return true;
        if (udp_port_of(*ip) == bfd_echo_port) {
            loop(contents_of(frame));
            return true;
        }
        const bfd::Decoded decoded = bfd::decode(*ip);
        const auto* packet = std::get_if<bfd::Packet>(&decoded);
        if (packet != nullptr && !is_silent) session.receive(*packet, now);
        return true;
    }

    void speak(Time now) {
        if (is_silent || now < session.next_send()) return;
        std::array<std::uint8_t, bfd::packet_size> hello{};
        bfd::write_packet(hello.data(), session.packet_to_send(), 0);
        rte_mbuf* frame = pool_.allocate(envelope_.frame_size(hello));
        if (frame == nullptr) return;
        bfd::encode(contents_of(frame), envelope_, hello);
        if (device.transmit(0, {&frame, 1}) == 0) rte_pktmbuf_free(frame);
        session.sent(now);
    }

    /// Whether the session is up, at its fast timers.
    bool is_steady() const {
        const bfd::Status status = session.status();
        return status.state == bfd::State::up && !status.polling &&
               status.detection_time == status.remote_multiplier * timers_.interval;
    }

    Device& device;
    bfd::Session session;
    /// It speaks no BFD.
    bool is_silent = false;
    /// What the router sends does not reach it.
    bool is_deaf = false;

private:
    void loop(ByteView echo) {
        rte_mbuf* frame = pool_.copy(echo);
        if (frame == nullptr) return;
        loop_echo(contents_of(frame), envelope_.macs, envelope_.destination);
        if (device.transmit(0, {&frame, 1}) == 0) rte_pktmbuf_free(frame);
    }

    bfd::Timers timers_;
    const FramePool& pool_;
    bfd::Endpoints envelope_;
};

}  // namespace pcycle::bench
