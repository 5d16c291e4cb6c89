// Makes failures and repairs in a testbed under numbered traffic, and measures what each costs.
#pragma once

#include "tools/lab/events.hpp"
#include "tools/lab/forecast.hpp"
#include "tools/lab/testbed.hpp"
#include "tools/probe/analyser.hpp"

namespace pcycle::lab {

struct Settings {
    bfd::Timers timers;
    /// The rate is in packets a second, over all the LSPs that a failure touches.
    double rate = 0;
    /// This is the longest that a packet or a router may take for reasons other than the failure.
    Duration timeout{};
    /// There are enough flows that each path of a split gets some, and few enough that each flow
    /// has many packets.
    std::size_t flows = 64;
    /// This is called now and then. If it returns true, the experiment ends with an exception.
    std::function<bool()> is_interrupted = [] { return false; };
};

/// A trial holds the results of playing one episode once.
struct Trial {
    bool is_repaired = true;
    Duration outage{};
    /// This is the longest time in which nothing arrived, whether or not anything was lost.
    Duration pause{};
    /// Detection lasts from the cut until the port was suspect or dead, and switching from then
    /// until traffic arrived again. Both are absent if no packet was lost, or traffic never came
    /// back.
    std::optional<Duration> detection{};
    std::optional<Duration> switching{};
    std::uint64_t sent = 0;
    std::uint64_t lost = 0;
    std::uint64_t duplicated = 0;
    std::uint64_t reordered = 0;
    /// Counts the packets that the tester could not send on time.
    std::uint64_t missed = 0;
};

using Routes = std::vector<std::vector<RouterId>>;

struct Measurement {
    std::string name;
    /// These count the LSPs that crossed what failed, or that a repair moved: those with a path
    /// left, and those with none.
    std::size_t lsps = 0;
    std::size_t unreachable = 0;
    /// These are the routes of one of those LSPs, traced through the forwarding code.
    Routes before;
    Routes after;
    std::vector<Trial> trials;
};

/// Counts the LSPs that have a path, and how many of them delivered their packets.
struct Sweep {
    std::size_t lsps = 0;
    std::size_t delivered = 0;
};

/// Chooses which LSPs carry traffic: only those that the episode touches, or all that work and will
/// still have a path.
enum class Watch : bool { touched, all };

class Experiment {
public:
    /// Returns once every link is up. Throws if that does not happen.
    Experiment(const Plan& plan, Testbed& testbed, Settings settings);

    /// Plays the episode `repeats` times, and leaves it in force after the last. Returns once the
    /// network has settled.
    Measurement measure(const Episode& episode, unsigned repeats = 1, Watch watch = Watch::touched);
    const FailureState& failure_state() const { return failure_state_; }
    /// Sends on every LSP that has a path.
    Sweep sweep();
    /// Sends from every router to an address behind each static route that it has a path to. The
    /// result counts those pairs in place of LSPs.
    Sweep sweep_static_routes();
    /// Keeps traffic on the LSPs with no further failure, and returns what became of it.
    Trial hold(Duration duration);
    /// Does the same while another thread runs `work`, and rethrows what that throws.
    Trial hold_during(const std::function<void()>& work);

    /// Returns how often BFD sessions have gone down with no event to explain it.
    std::uint64_t false_alarms();

private:
    struct Run;
    /// This is the traffic from one router to one address.
    struct Stream {
        RouterId ingress;
        IpAddress destination;
    };

    /// Lets time pass, with or without traffic.
    using Pass = std::function<void(Duration)>;

    std::vector<Lsp> reachable_lsps() const;
    std::vector<Stream> streams_on(std::span<const Lsp> lsps) const;
    Sweep sweep(std::span<const Stream> streams);
    std::vector<Lsp> choose_lsps(const Episode& episode, Watch watch, Measurement& measurement);
    Routes routes_of(const ExpectedRoute& course) const;
    Trial try_once(const std::vector<Lsp>& lsps, const Episode& episode);
    Time play(const Episode& episode, const Pass& pass);
    void expect_falls(const Event& event);
    void split_outage(Trial& trial, const probe::Outage& outage, const std::vector<LinkId>& links,
                      Time cut_time);
    void wait_until_ready(const Pass& pass);
    void idle(Duration duration);
    Time step();

    /// Counts how often the BFD session at one end of a link has gone down: as last seen, and how
    /// many more times the events since then explain.
    struct Falls {
        std::uint64_t seen = 0;
        std::uint64_t expected = 0;
    };

    const Plan& plan_;
    Testbed& testbed_;
    Settings settings_;
    Forecast forecast_;
    FailureState failure_state_;
    /// The counts are indexed by the arc that leaves that end.
    std::vector<Falls> falls_;
    std::uint64_t false_alarms_ = 0;
    std::uint16_t runs_ = 0;
    Time next_interrupt_check_ = Time::min();
};

}  // namespace pcycle::lab
