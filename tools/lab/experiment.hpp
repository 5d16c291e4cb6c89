// Makes failures and repairs in a testbed under numbered traffic, and measures what each costs.
#pragma once

#include "tools/lab/events.hpp"
#include "tools/lab/forecast.hpp"
#include "tools/lab/testbed.hpp"
#include "tools/probe/analyser.hpp"

namespace pcycle::lab {

struct Settings {
    bfd::Timers timers;
    /// Packets a second, over all the LSPs that a failure touches.
    double rate = 0;
    /// The longest that a packet or a router may take for reasons other than the failure.
    Duration timeout{};
    /// Enough that each arc of a split gets some, and few enough that each flow has many packets.
    std::size_t flows = 64;
    /// Asked now and then; true ends the experiment with an exception.
    std::function<bool()> is_interrupted = [] { return false; };
};

/// One making of one episode.
struct Trial {
    bool is_repaired = true;
    Duration outage{};
    /// The longest time in which nothing arrived, whether or not anything was lost.
    Duration pause{};
    /// From the cut until the port was suspect or dead, and from then until traffic arrived again.
    /// Absent if no packet was lost, or none came back.
    std::optional<Duration> detection{};
    std::optional<Duration> switching{};
    std::uint64_t sent = 0;
    std::uint64_t lost = 0;
    std::uint64_t duplicated = 0;
    std::uint64_t reordered = 0;
    /// Packets that the tester could not send on time.
    std::uint64_t missed = 0;
};

using Routes = std::vector<std::vector<RouterId>>;

struct Measurement {
    std::string name;
    /// The LSPs that crossed what failed, or that a repair moved: with a path left, and with none.
    std::size_t lsps = 0;
    std::size_t unreachable = 0;
    /// One of those LSPs, traced through the forwarding code.
    Routes before;
    Routes after;
    std::vector<Trial> trials;
};

/// How many of the LSPs that have a path carried their packets.
struct Sweep {
    std::size_t lsps = 0;
    std::size_t delivered = 0;
};

/// Which of the LSPs that work, and will have a path, carry traffic.
enum class Watch : bool { touched, all };

class Experiment {
public:
    /// Returns once every link is up. Throws if that does not happen.
    Experiment(const Plan& plan, Testbed& testbed, Settings settings);

    /// Lets the episode happen `repeats` times, and the last one stays. Returns once the network
    /// has settled.
    Measurement measure(const Episode& episode, unsigned repeats = 1, Watch watch = Watch::touched);
    const FailureState& failure_state() const { return failure_state_; }
    /// Sends on every LSP that has a path.
    Sweep sweep();
    /// Keeps traffic on the LSPs with no further failure, and returns what became of it.
    Trial hold(Duration duration);
    /// Likewise, while another thread does some work. Throws what that throws.
    Trial hold_during(const std::function<void()>& work);

    /// Falls of BFD sessions that no event explains.
    std::uint64_t false_alarms();

private:
    struct Run;

    /// Lets time pass, with or without traffic.
    using Pass = std::function<void(Duration)>;

    std::vector<Lsp> reachable_lsps() const;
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

    /// One end of a link's falls: as last seen, and how many more the events since then explain.
    struct Falls {
        std::uint64_t seen = 0;
        std::uint64_t expected = 0;
    };

    const Plan& plan_;
    Testbed& testbed_;
    Settings settings_;
    Forecast forecast_;
    FailureState failure_state_;
    /// By arc.
    std::vector<Falls> falls_;
    std::uint64_t false_alarms_ = 0;
    std::uint16_t runs_ = 0;
    Time next_interrupt_check_ = Time::min();
};

}  // namespace pcycle::lab
