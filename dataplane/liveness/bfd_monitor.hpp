// Runs a router's BFD sessions from the first worker's poll loop, and marks ports dead there.
//
// That worker owns the sessions. It never waits for the control thread: it takes orders from one
// queue and leaves reports in another, and logging, restoring and listing happen over there.
#pragma once

#include <deque>

#include "config/router/router_file.hpp"
#include "dataplane/liveness/bfd_authenticator.hpp"
#include "dataplane/liveness/bfd_session.hpp"
#include "dataplane/worker/worker.hpp"

namespace pcycle::bfd {

/// For ports whose file says nothing else.
struct Defaults {
    Timers timers{};
    /// Whether data from the neighbour holds off our deadline.
    bool sign_of_life = true;

    Timers timers_of(const PortConfig& port) const {
        return {port.bfd_interval.value_or(timers.interval),
                port.bfd_multiplier.value_or(timers.multiplier)};
    }
};

struct Report {
    PortId port{};
    Status status{};
    /// How often the session has fallen from up, and when it last did.
    std::uint64_t falls = 0;
    Time last_fall{};
    /// Why, and for how long the neighbour had then been silent.
    Status at_last_fall{};
    Duration silence{};
};

struct Command {
    PortId port{};
    std::optional<Duration> interval{};
    std::optional<std::uint8_t> multiplier{};
    std::optional<bool> enabled{};
    std::optional<bool> sign_of_life{};
    std::optional<Duration> min_echo_rx{};
};

struct SessionCounters {
    Counter sent;
    Counter received;
    /// Deadlines that passed with no hello, but with data.
    Counter held_by_data;
    std::array<Counter, refusal_names.size()> refused;
    std::atomic<AuthenticationFault> last_authentication_fault{};
};

/// Times when the poll loop did not run.
struct Stalls {
    Counter count;
    Counter total_ns;
    std::atomic<Duration> longest{};
};

class Monitor {
public:
    Monitor(const RouterConfig& config, const Defaults& defaults, const Keys& keys,
            std::uint32_t seed, DataPlane& plane, std::deque<Worker>& workers);

    /// First worker, after each poll, with the time from before that poll. Returns whether a
    /// session has come up or fallen, for which the control thread is to be woken.
    bool serve(Time now);
    /// First worker: it wants to sleep until `wish`. Returns when it has to be back.
    Time plan_sleep(Time wish);

    /// Control thread. False if the queue is full. Any order makes the session send at once.
    bool command(const Command& command) { return commands_.put(command); }
    /// Control thread.
    Channel<Report>& reports() { return reports_; }
    /// Any thread, for a port that runs BFD.
    const SessionCounters& counters(PortId port) const { return by_port_[index(port)]->counters; }
    /// Any thread, by the timers that the router started with.
    Duration longest_detection_time() const { return longest_detection_time_; }
    Duration first_tolerance() const { return first_tolerance_; }
    const Stalls& stalls() const { return stalls_; }
    const Counters& drops() const { return drops_; }

private:
    struct Link {
        Link(PortId its_port, const PortConfig& config, const Defaults& defaults,
             std::uint32_t discriminator, Authenticator its_authenticator);

        PortId port;
        Endpoints endpoints;
        Timers timers;
        bool sign_of_life;
        Session session;
        Authenticator authenticator;
        Time last_heard{};
        Report report;
        bool is_reported = false;
        SessionCounters counters;
    };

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
    void set_tolerance();

    DataPlane& plane_;
    std::deque<Worker>& workers_;
    std::deque<Link> links_;
    std::vector<Link*> by_port_;
    Channel<Command> commands_{2048, Channel<Command>::Writers::one};
    Channel<Report> reports_{1024, Channel<Report>::Writers::one};

    /// Nothing needs doing before this, unless a packet or an order comes.
    Time next_due_ = Time::min();
    /// When the loop was last here, or meant to be back.
    Time expected_ = never;
    /// A gap between polls that is still no stall.
    Duration tolerance_{};
    bool has_news_ = false;
    Duration first_tolerance_{};
    Duration longest_detection_time_{};
    Stalls stalls_;
    Counters drops_;
};

}  // namespace pcycle::bfd
