// A whole router on a fake clock, whose neighbours forward its BFD echoes back to it.
#pragma once

#include <sstream>

#include "control/show/status.hpp"
#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {

inline bool is_bfd_echo_frame(const Bytes& frame) {
    const unsigned type = number_at(frame, 12, 2);
    return (type == type_ipv4 && frame.at(23) == 17 && number_at(frame, 36, 2) == 3785) ||
           (type == type_ipv6 && frame.at(20) == 17 && number_at(frame, 56, 2) == 3785);
}

/// What any IP router does with a packet that it sends back by the same link.
inline Bytes forwarded_back(Bytes frame) {
    frame = with(frame, 0, slice(frame, 6, 6) + slice(frame, 0, 6));
    if (number_at(frame, 12, 2) == type_ipv6) return with(frame, 21, u8(frame[21] - 1U));
    frame = with(with(frame, 22, u8(frame[22] - 1U)), 24, u16(0));
    return with(frame, 24, u16(checksum(slice(frame, 14, 20))));
}

class EchoRig : public RouterRig {
public:
    struct Forwarder {
        Duration round_trip{};
        /// A paused neighbour keeps the echoes, and a cut link loses them.
        bool is_paused = false;
        bool is_cut = false;
        /// Every so-manieth echo is lost; 0 for none.
        unsigned loses_one_in = 0;
        /// The last echoes that it got, and how many that have been.
        std::deque<Bytes> seen;
        std::uint64_t count = 0;
        std::deque<std::pair<Time, Bytes>> held;
    };

    /// The neighbour on east runs BFD at 50 ms x 3. `invites_us` is what it says of echoes.
    explicit EchoRig(const RouterOptions& options, unsigned invites_us = 0,
                     const std::string& text = sample_text(protected_tables, east_with_bfd))
        : RouterRig(text, with_slow_bfd(options), static_cast<std::uint16_t>(options.workers)) {
        neighbour.transmit_us = neighbour.receive_us = 50'000;
        neighbour.echo_us = invites_us;
        bring_up();
    }

    static RouterOptions fixed(Duration interval) { return {.echo = {EchoInterval{interval}}}; }

    Forwarder& peer(PortId port) { return peers_[index(port)]; }
    nlohmann::ordered_json liveness(PortId port) {
        router->serve(now);
        return describe_liveness(*router, router->tables.current().peers.at(port));
    }

    void run(Duration duration, Duration step = 10us) {
        for (const Time end = now + duration; now < end;) {
            for (const PortId port : {west, east, south}) forward_echoes(port, now + step);
            advance(step, step);
        }
    }

    /// The port by which a packet of the protected LSP leaves just now.
    std::optional<PortId> way_out(unsigned label = 1000, const Ip& ip = {}) {
        (*this)[west].arrive(from(west, {{label}}, ip));
        poll();
        for (const PortId port : {east, south}) {
            const auto is_data = [](const Bytes& frame) {
                return number_at(frame, 12, 2) == type_mpls;
            };
            if (std::erase_if((*this)[port].sent, is_data) != 0) return port;
        }
        return std::nullopt;
    }

    std::ptrdiff_t events_with(std::string_view words) {
        std::istringstream lines(log());
        std::ptrdiff_t count = 0;
        for (std::string line; std::getline(lines, line);)
            count += line.find(words) == std::string::npos ? 0 : 1;
        return count;
    }

private:
    static RouterOptions with_slow_bfd(RouterOptions options) {
        options.bfd.timers.interval = 50ms;
        return options;
    }

    void forward_echoes(PortId port, Time next_poll) {
        Forwarder& forwarder = peer(port);
        std::vector<Bytes>& sent = (*this)[port].sent;
        for (const Bytes& frame : sent) {
            if (!is_bfd_echo_frame(frame)) continue;
            forwarder.seen.push_back(frame);
            if (forwarder.seen.size() > 64) forwarder.seen.pop_front();
            ++forwarder.count;
            if (forwarder.is_cut ||
                (forwarder.loses_one_in != 0 && forwarder.count % forwarder.loses_one_in == 0))
                continue;
            forwarder.held.emplace_back(now + forwarder.round_trip, forwarded_back(frame));
        }
        std::erase_if(sent, is_bfd_echo_frame);
        for (auto& held = forwarder.held;
             !forwarder.is_paused && !held.empty() && held.front().first <= next_poll;
             held.pop_front())
            (*this)[port].arrive(held.front().second, router->plane.worker_count - 1);
    }

    std::array<Forwarder, 3> peers_;
};

}  // namespace pcycle::test
