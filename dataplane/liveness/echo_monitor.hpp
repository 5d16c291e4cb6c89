// Sends a router's BFD echoes from the first worker's poll loop, marks ports suspect there, and
// sends the neighbours' echoes back.
//
// That worker owns the sessions. It takes settings from one queue and leaves reports in another,
// and never wakes the control thread, since a suspicion gives that thread nothing to do.
#pragma once

#include "config/router/router_file.hpp"
#include "dataplane/liveness/echo_frame.hpp"
#include "dataplane/liveness/echo_session.hpp"
#include "dataplane/worker/worker.hpp"

namespace pcycle {

struct EchoReport {
    PortId port{};
    EchoStatus status{};
};

class EchoMonitor {
public:
    /// No port sends echoes until it has been configured.
    EchoMonitor(const std::vector<PortConfig>& ports, DataPlane& plane,
                std::deque<Worker>& workers);

    /// First worker, after each poll, with the time from before that poll. Returns how many echoes
    /// had come.
    std::size_t serve(Time now);
    /// First worker: it wants to sleep until `wish`. Returns when it has to be back.
    Time plan_sleep(Time wish);

    /// Control thread, for a port that has a peer. False if the queue is full.
    bool configure(PortId port, const EchoSettings& settings) {
        return commands_.put({port, settings});
    }
    /// Control thread.
    Channel<EchoReport>& reports() { return reports_; }
    /// Any thread: how many of the neighbour's echoes have been sent back.
    std::uint64_t looped(PortId port) const { return by_port_[index(port)]->looped.get(); }
    const Counters& drops() const { return drops_; }

private:
    struct Command {
        PortId port{};
        EchoSettings settings{};
    };
    struct Link {
        Link(PortId its_port, const PortConfig& config)
            : port(its_port), peer(*config.peer), format(*config.address_towards(peer)) {}

        PortId port;
        IpAddress peer;
        EchoFormat format;
        EchoSession session;
        /// What the port's state word shows.
        EchoState shown = EchoState::off;
        bool is_reported = true;
        Counter looped;
    };

    std::size_t read_inbox(Time now);
    void loop(Link& link, rte_mbuf* frame);
    void serve_link(Link& link, Time now);
    void send(Link& link, Time now);
    void check_deadline(Link& link, Time now);
    void follow_session(Link& link);

    DataPlane& plane_;
    std::deque<Worker>& workers_;
    std::vector<std::unique_ptr<Link>> links_;
    std::vector<Link*> by_port_;
    Channel<Command> commands_{512, Channel<Command>::Writers::one};
    Channel<EchoReport> reports_{1024, Channel<EchoReport>::Writers::one};

    /// Nothing needs doing before this, unless an echo or an order comes.
    Time next_due_ = never;
    /// When the loop was last here, or meant to be back.
    Time expected_ = never;
    Duration shortest_interval_ = Duration::max();
    Counters drops_;
};

}  // namespace pcycle
