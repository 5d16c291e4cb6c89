// Makes failures in a testbed under numbered traffic, and measures what each costs.
#pragma once

#include "tools/lab/testbed.hpp"
#include "tools/probe/analyser.hpp"
#include "tools/verifier/verify.hpp"

namespace pcycle::lab {

struct Settings {
    bfd::Timers timers;
    /// Packets a second, over all the LSPs that a failure touches.
    double rate = 0;
    /// The longest that a packet or a router may take for reasons other than the failure.
    Duration patience{};
    /// Asked now and then; true ends the experiment with an exception.
    std::function<bool()> is_interrupted = [] { return false; };
};

/// One making of one failure.
struct Trial {
    bool is_repaired = true;
    Duration outage{};
    /// From the cut until the port was dead, and from then until traffic arrived again. Absent if
    /// no packet was lost, or none came back.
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
    std::string failure;
    /// The LSPs that crossed what failed: with a path left, and with none.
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

class Experiment {
public:
    /// Returns once every link is up. Throws if that does not happen.
    Experiment(const Plan& plan, Testbed& testbed, Settings settings);

    /// Makes the failure `repeats` times. With `keep`, the last one stays.
    Measurement measure(const Scenario& failure, unsigned repeats, bool keep);
    /// Sends on every LSP that has a path.
    Sweep sweep();
    /// Keeps traffic on the LSPs with no further failure, and returns what became of it.
    Trial hold(Duration duration);

    /// Falls of BFD sessions that no cut explains.
    std::uint64_t false_alarms();

private:
    struct Run;

    std::vector<Lsp> reachable_lsps() const;
    std::vector<Lsp> choose_lsps(const std::vector<LinkId>& links, Measurement& measurement);
    Routes trace(const Lsp& lsp);
    Trial try_once(const std::vector<Lsp>& lsps, const std::vector<LinkId>& links);
    void split_outage(Trial& trial, const probe::Outage& outage, const std::vector<LinkId>& links,
                      Time cut_time);
    void wait_until_ready();
    Time step();

    const Plan& plan_;
    Testbed& testbed_;
    Settings settings_;
    Simulation simulation_;
    std::vector<LinkId> failed_;
    /// By link.
    std::vector<std::uint64_t> cuts_;
    std::uint16_t runs_ = 0;
    Time next_interrupt_check_ = Time::min();
};

}  // namespace pcycle::lab
