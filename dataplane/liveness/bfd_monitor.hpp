// Runs a router's BFD sessions from the first worker's poll loop. This is where a neighbour that
// has gone silent is declared dead: see `check_deadline` and `follow_session`.
//
// That worker owns the sessions, and never waits for the control thread. The control thread
// publishes the list of sessions and sends commands through one queue, and the worker leaves
// reports in another. Logging, restoring and listing happen on the control thread.
#pragma once

#include <deque>

#include "config/router/peers.hpp"
#include "dataplane/liveness/bfd_authenticator.hpp"
#include "dataplane/liveness/bfd_session.hpp"
#include "dataplane/worker/worker.hpp"

namespace pcycle::bfd {

/// These apply to the peers for which the router file says nothing else.
struct Defaults {
    Timers timers{};
    /// This says whether data from the neighbour postpones our deadline, as a hello does.
    bool sign_of_life = true;

    Timers timers_of(const PeerConfig& peer) const {
        return {peer.bfd_interval.value_or(timers.interval),
                peer.bfd_multiplier.value_or(timers.multiplier)};
    }
};

struct Report {
    AdjacencyId adjacency{};
    Status status{};
    /// These say how often the session has left the Up state, and when it last did.
    std::uint64_t down_count = 0;
    Time last_fall{};
    /// These give the status just after that fall, with its diagnostic, and how long the neighbour
    /// had been silent.
    Status at_last_fall{};
    Duration silence{};
};

struct Command {
    AdjacencyId adjacency{};
    std::optional<Duration> interval{};
    std::optional<std::uint8_t> multiplier{};
    std::optional<bool> enabled{};
    std::optional<bool> sign_of_life{};
    std::optional<Duration> min_echo_rx{};
};

struct SessionCounters {
    Counter sent;
    Counter received;
    /// This counts the deadlines that passed with no hello, but that data from the neighbour
    /// postponed.
    Counter held_by_data;
    std::array<Counter, refusal_names.size()> refused;
    std::atomic<AuthenticationFault> last_authentication_fault{};
};

/// A stall is a time when the poll loop did not run.
struct Stalls {
    Counter count;
    Counter total_ns;
    std::atomic<Duration> longest{};
};

/// This is one session with all that the first worker keeps for it. The control thread makes it,
/// and after that reads only its counters.
struct Link {
    Link(const Peer& peer, const Defaults& defaults, std::uint32_t discriminator);

    const AdjacencyId adjacency;
    const PortId port;
    Endpoints endpoints;
    Timers timers;
    bool sign_of_life;
    Session session;
    Authenticator authenticator;
    Time last_heard{};
    Report report;
    bool is_reported = false;
    /// These say whether the worker has seen the session start, and end.
    bool has_begun = false;
    bool has_ended = false;
    SessionCounters counters;
};

struct SessionList {
    struct Running {
        std::shared_ptr<Link> link;
        Keys keys;
    };
    /// The neighbour of a session that has ended is sent AdminDown, by the device that it was on.
    struct Ended : Running {
        Attachment attachment;
    };

    std::vector<Running> running;
    std::vector<Ended> ended;
};

class Monitor {
public:
    Monitor(DataPlane& plane, std::deque<Worker>& workers);

    /// The first worker calls this after each poll, with the time from before that poll. It returns
    /// whether a session has come up or fallen, for which the control thread is to be woken.
    bool serve(Time now);
    /// The first worker wants to sleep until `wish`. This returns when it has to be back.
    Time plan_sleep(Time wish);

    // The control thread calls these three.

    /// Replaces the list of sessions. Their ports and adjacencies must have been published already.
    void publish(SessionList sessions);
    /// Returns false if the queue is full. Any command makes the session send at once.
    bool command(const Command& command) { return commands_.put(command); }
    Channel<Report>& reports() { return reports_; }

    // Any thread may call these two.

    const Stalls& stalls() const { return stalls_; }
    const Counters& drops() const { return drops_; }

private:
    struct Sessions : SessionList {
        std::uint64_t serial = 0;
        std::array<Link*, limits::adjacencies> by_adjacency{};
    };

    void follow_list();
    void end_session(const SessionList::Ended& ended);
    void discount_stall(Time now);
    void read_inbox(Time now);
    void read(const Punt& punt, Time now);
    bool is_from_peer(const Link& link, const Punt& punt, const IpPacket& ip,
                      const Packet& packet) const;
    void execute(const Command& command, Time now);
    void check_deadline(Link& link, Time now);
    void credit_data(Link& link) const;
    void follow_session(Link& link, Time now);
    Time send_if_due(Link& link, Time now);
    bool send(Link& link, const Attachment& attachment);
    void set_tolerance();

    DataPlane& plane_;
    std::deque<Worker>& workers_;
    Published<Sessions> published_;
    std::uint64_t lists_published_ = 0;
    Channel<Command> commands_{4096, Channel<Command>::Writers::one};
    Channel<Report> reports_{1024, Channel<Report>::Writers::one};

    /// This is the list as of this poll.
    const Sessions* sessions_ = nullptr;
    std::uint64_t serial_seen_ = 0;
    /// Nothing needs doing before this, unless a packet or a command comes.
    Time next_due_ = Time::min();
    /// This is when the loop was last here, or meant to be back.
    Time expected_ = never;
    /// A gap between polls is a stall if it is longer than this.
    Duration tolerance_{};
    bool has_news_ = false;
    Stalls stalls_;
    Counters drops_;
};

}  // namespace pcycle::bfd
