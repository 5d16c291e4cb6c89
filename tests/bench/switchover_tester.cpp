// Plays all of a router's neighbours over memif. It sends numbered traffic in by west, speaks BFD
// on east and south, and loops the router's echoes. The fault is one of these:
//
//   cut      Again and again, east falls silent and discards what comes.
//   one-way  East discards what comes, but goes on sending hellos and data.
//   pause    East reads nothing for 2 ms twice a second, and loses nothing.
//
// At full load, it adds all the other traffic that it can send.
// Usage: switchover_tester LABELS cut|one-way|pause TIMES light|full BFD_INTERVAL WEST EAST SOUTH
#include <fmt/format.h>

#include <random>
#include <utility>

#include "tests/bench/neighbour.hpp"
#include "tests/bench/workload.hpp"
#include "tools/probe/analyser.hpp"
#include "tools/probe/sink.hpp"
#include "tools/probe/source.hpp"

namespace pcycle::bench {
namespace {

using namespace std::chrono_literals;

constexpr double packet_rate = 1e6;
/// A memif ring holds what comes in a pause of 10 ms at this rate.
constexpr double rate_beside_pauses = 1e5;
constexpr std::size_t labels_sampled = 4096;
/// An outage is over once every flow has come through, so many flows would blur its end.
constexpr std::size_t flow_count = 16;
/// A longer gap in the tester's own loop is a stall.
constexpr Duration tolerance = 50us;
constexpr Duration time_between_cuts = 20ms;
constexpr Duration longest_wait = 5s;

/// Leaves room in a burst for the numbered packets, so that the tester can take all that it sent.
constexpr std::size_t filler_at_once = 48;

struct Link : Neighbour {
    using Neighbour::Neighbour;
    std::uint64_t packets = 0;
    bool is_paused = false;
};

class Switchover {
public:
    Switchover(const TesterPorts& ports, std::uint32_t labels, double rate, bool is_full_load,
               bfd::Timers timers)
        : ports_(ports),
          neighbours_{{{ports, east, timers}, {ports, south, timers}}},
          first_neighbour_(ports, west, timers),
          source_(make_flows(west, labels), ports.pool(), rate, 1) {
        first_neighbour_.is_silent = true;
        for (Link& neighbour : neighbours_) neighbour.session.set_min_echo_rx(20us);
        if (is_full_load)
            filler_.emplace(operations.at("swap"), labels, Workload::sizes_named("64"));
    }

    void pause(int times) {
        Link& working = neighbours_.front();
        // A memif ring has no buffers until it is first read, and the router needs time to see the
        // carrier. Both would lose the first packets.
        is_sending_ = false;
        pass(100ms);
        is_sending_ = true;
        await_traffic(working);
        for (int i = 0; i < times; ++i) {
            pass(498ms);
            working.is_paused = true;
            pass(2ms);
            working.is_paused = false;
        }
        // What is still on its way when the tester ends would count as dropped by the router.
        is_sending_ = false;
        pass(100ms);
        report(analyser_.finish(source_.sent(), now_));
    }

    void cut(int cuts, bool is_one_way) {
        if (is_one_way) from_east_.emplace(make_flows(east, 1), ports_.pool(), 1e5, 2);
        auto& [working, backup] = neighbours_;
        analyser_.join_midway();
        pass(2s);  // The router finds its echo timer.
        for (int i = 0; i < cuts; ++i) {
            await_traffic(working);
            pass(time_between_cuts);
            // Right after a stall of ours, the router may have failed the link already. The random
            // part puts the cut anywhere between two hellos.
            run_until([&, calm = 2ms + random_() % 1000 * 1us] {
                return now_ - last_disturbance_ >= calm;
            });
            working.is_deaf = true;
            working.is_silent = !is_one_way;
            cut_times_.push_back(now_);
            await_traffic(backup);
            pass(time_between_cuts / 2);
            working.is_deaf = working.is_silent = false;
            // Otherwise several cuts in a row may each take one hello, and so end the session.
            working.session.heard_data(now_);
            working.session.send_at_once();
        }
        await_traffic(working);
        report(analyser_.finish({}, now_));
    }

private:
    std::vector<probe::Flow> make_flows(Side side, std::uint32_t labels) {
        std::vector<probe::Flow> flows;
        for (std::size_t i = 0; i < labels_sampled; ++i) {
            const Label label{first_label + static_cast<std::uint32_t>(random_() % labels)};
            flows.push_back({&ports_[side],
                             {{macs_towards(side),
                               IpAddress::ipv4(0xc6120102),
                               IpAddress::ipv4(0xc6120202),
                               {},
                               {label}},
                              static_cast<std::uint16_t>(i % flow_count)}});
        }
        return flows;
    }

    /// Both sessions are up at their fast timers, and the traffic is on east.
    bool is_steady() const {
        return last_by_ == neighbours_.data() && std::ranges::all_of(neighbours_, &Link::is_steady);
    }

    void pass(Duration time) {
        run_until([&, end = now_ + time] { return now_ >= end; });
    }

    void await_traffic(const Link& neighbour) {
        run_until([&, before = neighbour.packets] {
            return neighbour.packets > before + labels_sampled;
        });
    }

    template <typename Condition>
    void run_until(Condition is_done) {
        for (const Time limit = now_ + longest_wait; !is_done();) {
            if (now_ > limit) throw std::runtime_error("the router's traffic did not come");
            const Time before = std::exchange(now_, Clock::now());
            if (now_ - before > tolerance) note_stall(now_ - before);
            if (is_sending_) source_.poll(now_);
            if (filler_) filled_ += filler_->send(ports_, filler_at_once);
            if (from_east_) from_east_->poll(now_);
            serve(first_neighbour_);
            for (Link& neighbour : neighbours_) serve(neighbour);
            if (!is_steady()) last_disturbance_ = now_;
        }
    }

    void note_stall(Duration gap) {
        for (Link& neighbour : neighbours_) neighbour.session.discount(gap - tolerance, now_);
        last_disturbance_ = now_;
        ++stalls_;
        longest_stall_ = std::max(longest_stall_, gap);
    }

    void serve(Link& neighbour) {
        if (neighbour.is_paused) return;
        const auto on_stamp = [&](const probe::Stamp& stamp) {
            if (neighbour.is_deaf || stamp.run != 1) return;
            analyser_.record(stamp, Clock::now());
            ++neighbour.packets;
            last_by_ = &neighbour;
        };
        const auto on_other = [&](const rte_mbuf* frame) { neighbour.hear(frame, now_); };
        if (probe::take_burst(neighbour.device, on_stamp, on_other) < burst_size)
            neighbour.session.expire(now_);
        neighbour.speak(now_);
    }

    /// Each cut's outage is the first that ends after it. No cut is left out, whatever stalled.
    void report(const probe::Findings& findings) const {
        std::vector<double> gaps;
        for (const Time cut : cut_times_) {
            const auto outage = std::ranges::find_if(
                findings.outages, [&](const probe::Outage& each) { return each.ended > cut; });
            const bool is_its_own =
                outage != findings.outages.end() && outage->began < cut + time_between_cuts / 2;
            gaps.push_back(is_its_own ? in_microseconds(outage->gap()) : 0);
        }
        const double mpps =
            static_cast<double>(source_.sent() + filled_) / in_microseconds(now_ - start_);
        fmt::print(
            R"({{"outages_us": [{:.1f}], "mpps": {}, "stalls": {}, "longest_stall_us": {:.0f}, )"
            R"("received": {}, "lost": {}, "reordered": {}}})",
            fmt::join(gaps, ", "), mpps, stalls_, in_microseconds(longest_stall_),
            findings.received, findings.lost, findings.reordered);
    }

    const TesterPorts& ports_;
    std::minstd_rand random_{1};
    std::array<Link, 2> neighbours_;
    /// On west, which runs no BFD.
    Link first_neighbour_;
    probe::Source source_;
    std::optional<probe::Source> from_east_;
    probe::Analyser analyser_{Clock::now(), 1ms};
    std::optional<Workload> filler_;
    std::uint64_t filled_ = 0;
    bool is_sending_ = true;
    Time now_ = Clock::now();
    Time start_ = now_;
    Time last_disturbance_ = now_;
    const Link* last_by_ = nullptr;
    std::vector<Time> cut_times_;
    std::uint64_t stalls_ = 0;
    Duration longest_stall_{};
};

}  // namespace
}  // namespace pcycle::bench

int main(int argc, char** argv) {
    using namespace pcycle;
    const std::vector<std::string> arguments(argv, argv + argc);
    const std::string& fault = arguments.at(2);
    const int times = std::stoi(arguments.at(3));
    const bfd::Timers timers{parse_duration(arguments.at(5))};
    const bench::TesterPorts ports({arguments.begin() + 6, arguments.end()});
    bench::Switchover tester(ports, static_cast<std::uint32_t>(std::stoi(arguments[1])),
                             fault == "pause" ? bench::rate_beside_pauses : bench::packet_rate,
                             arguments[4] == "full", timers);
    fault == "pause" ? tester.pause(times) : tester.cut(times, fault == "one-way");
}
