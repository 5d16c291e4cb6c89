// Sends a router's BFD echoes from the first worker's poll loop, marks ports suspect there, and
// sends the neighbours' echoes back.
//
// That worker owns the sessions. It takes settings from one queue and leaves reports in another,
// and never wakes the control thread, since a suspicion gives that thread nothing to do.
#pragma once

#include "config/router/peers.hpp"
#include "dataplane/liveness/echo_frame.hpp"
#include "dataplane/liveness/echo_session.hpp"
#include "dataplane/worker/worker.hpp"

namespace pcycle {

/// This is one peer's echo session. The control thread makes it, and after that reads only
/// `looped`.
struct EchoLink {
    EchoLink(const Peer& its_peer, std::uint64_t its_serial)
        : adjacency(its_peer.adjacency),
          port(its_peer.port),
          peer(its_peer.address),
          serial(its_serial),
          format(its_peer.local) {}

    const AdjacencyId adjacency;
    const PortId port;
    const IpAddress peer;
    /// This tells the session's reports from those of an earlier one of the same adjacency.
    const std::uint64_t serial;
    EchoFormat format;
    EchoSession session;
    /// This is what the adjacency's state word shows.
    EchoState shown = EchoState::off;
    bool is_reported = true;
    /// This counts the neighbour's echoes that have been sent back.
    Counter looped;
};

struct EchoReport {
    AdjacencyId adjacency{};
    std::uint64_t serial = 0;
    EchoStatus status{};
};

class EchoMonitor {
public:
    using Links = std::vector<std::shared_ptr<EchoLink>>;

    EchoMonitor(DataPlane& plane, std::deque<Worker>& workers);

    /// The first worker calls this after each poll, with the time from before that poll. It returns
    /// how many echoes had come.
    std::size_t serve(Time now);
    /// The first worker wants to sleep until `wish`. This returns when it has to be back.
    Time plan_sleep(Time wish);

    // The control thread calls these three.

    /// A session loops the neighbour's echoes at once, and sends its own once it is configured.
    void publish(Links links);
    /// Returns false if the queue is full.
    bool configure(AdjacencyId id, const EchoSettings& settings) {
        return commands_.put({id, settings});
    }
    Channel<EchoReport>& reports() { return reports_; }

    const Counters& drops() const { return drops_; }

private:
    using Link = EchoLink;
    struct Command {
        AdjacencyId adjacency{};
        EchoSettings settings{};
    };
    struct Sessions {
        Links links;
        std::uint64_t serial = 0;
        std::array<Link*, limits::adjacencies> by_adjacency{};
    };

    void follow_list();
    std::size_t read_inbox(Time now);
    void loop(Link& link, rte_mbuf* frame);
    void serve_link(Link& link, Time now);
    void send(Link& link, Time now);
    void check_deadline(Link& link, Time now);
    void follow_session(Link& link);
    void report(Link& link);

    DataPlane& plane_;
    std::deque<Worker>& workers_;
    Published<Sessions> published_;
    std::uint64_t lists_published_ = 0;
    Channel<Command> commands_{1024, Channel<Command>::Writers::one};
    Channel<EchoReport> reports_{1024, Channel<EchoReport>::Writers::one};

    /// This is the list as of this poll.
    const Sessions* sessions_ = nullptr;
    std::uint64_t serial_seen_ = 0;
    /// Nothing needs doing before this, unless an echo or a command comes.
    Time next_due_ = never;
    /// This is when the loop was last here, or meant to be back.
    Time expected_ = never;
    Duration shortest_interval_ = Duration::max();
    Counters drops_;
};

}  // namespace pcycle
