// Keeps a router's west port supplied with frames, plays its BFD neighbours, and counts the frames
// that come out right.
// Usage: throughput_tester OPERATION ENTRIES SIZE|mix bfd|no-bfd MOST_IN_FLIGHT DEVICE...
//
// Once traffic flows it prints "ready". Each line of input, "MILLISECONDS RATE", is then one turn,
// answered by a line of JSON. At rate 0 it sends all that the router takes.
#include <fmt/format.h>

#include <iostream>

#include "tests/bench/neighbour.hpp"
#include "tests/bench/workload.hpp"
#include "tools/probe/percentiles.hpp"

namespace pcycle::bench {
namespace {

using namespace std::chrono_literals;

/// No stall of the machine, and no pause between turns, takes a session down.
constexpr bfd::Timers timers{1ms, 250};
/// Fills the caches again after the other routers' turns.
constexpr Duration warm_up = 40ms;

struct Tally {
    std::uint64_t right = 0;
    std::uint64_t wrong = 0;
    Duration time{};
    probe::Histogram latency;
};

class Tester {
public:
    Tester(const TesterPorts& ports, Workload workload, std::size_t max_in_flight, bool speaks_bfd)
        : ports_(ports), workload_(std::move(workload)), max_in_flight_(max_in_flight) {
        for (std::size_t i = 0; i < ports.size(); ++i) {
            neighbours_.emplace_back(ports, static_cast<Side>(i), timers).is_silent =
                !speaks_bfd || i == west;
        }
    }

    void settle(bool cuts_east) {
        run_until([&](const Tally&) {
            return std::ranges::all_of(
                neighbours_, [](const auto& each) { return each.is_silent || each.is_steady(); });
        });
        neighbours_[east].is_silent |= cuts_east;
        neighbours_[east].is_deaf = cuts_east;
        run_until([](const Tally& tally) { return tally.right != 0 && tally.wrong == 0; });
    }

    Tally run(Duration duration, double rate) {
        Tally tally;
        std::uint64_t offered = 0;
        const Time start = Clock::now();
        for (Time now = start, last_arrival = start; tally.time < duration; now = Clock::now()) {
            tally.time = now - start;
            const std::size_t room = max_in_flight_ - in_flight_;
            if (rate != 0) {
                const auto due = static_cast<std::uint64_t>(in_seconds(tally.time) * rate);
                const std::size_t count = std::min({due - offered, room, burst_size});
                if (count != 0) in_flight_ += workload_.send(ports_, count, now);
                offered = due;  // What a stall left unsent would come as a flood.
            } else if (room >= burst_size) {
                in_flight_ += workload_.send(ports_, burst_size);
            }
            if (receive(tally, now, rate != 0)) last_arrival = now;
            // They were dropped, as happens before the router has its link.
            if (now - last_arrival > 30ms) {
                in_flight_ = 0;
                last_arrival = now;
            }
        }
        return tally;
    }

private:
    template <typename Condition>
    void run_until(Condition is_done) {
        for (int tries = 0; !is_done(run(50ms, 0)); ++tries) {
            if (tries == 400)
                throw std::runtime_error("the router's traffic did not come out right");
        }
    }

    /// Returns whether any of our frames came.
    bool receive(Tally& tally, Time now, bool is_timed) {
        const std::uint64_t before = tally.right + tally.wrong;
        for (std::size_t i = 0; i < neighbours_.size(); ++i) {
            Neighbour& neighbour = neighbours_[i];
            std::array<rte_mbuf*, burst_size> space;
            const Frames frames(space.data(), neighbour.device.receive(0, space));
            const Time arrival = is_timed && !frames.empty() ? Clock::now() : now;
            for (const rte_mbuf* frame : frames) {
                if (workload_.is_right(static_cast<Side>(i), frame)) [[likely]] {
                    ++tally.right;
                    if (is_timed) tally.latency.add(arrival - Workload::stamp_of(frame));
                } else if (!neighbour.hear(frame, now)) {
                    ++tally.wrong;
                }
            }
            workload_.recycle(frames);
            neighbour.speak(now);
        }
        const std::size_t arrived = tally.right + tally.wrong - before;
        in_flight_ -= std::min(in_flight_, arrived);
        return arrived != 0;
    }

    const TesterPorts& ports_;
    Workload workload_;
    std::vector<Neighbour> neighbours_;
    std::size_t max_in_flight_;
    std::size_t in_flight_ = 0;
};

void serve(const std::vector<std::string>& arguments) {
    const Operation& operation = operations.at(arguments.at(1));
    const Workload workload(operation, static_cast<std::uint32_t>(std::stoi(arguments.at(2))),
                            Workload::sizes_named(arguments.at(3)));
    const bool speaks_bfd = arguments.at(4) == "bfd";
    const TesterPorts ports({arguments.begin() + 6, arguments.end()});
    Tester tester(ports, workload, std::stoul(arguments.at(5)), speaks_bfd);
    tester.settle(!operation.detours.empty());
    std::cout << "ready" << std::endl;

    int milliseconds = 0;
    for (double rate = 0; std::cin >> milliseconds >> rate;) {
        tester.run(warm_up, rate);
        const Tally tally = tester.run(milliseconds * 1ms, rate);
        std::cout << fmt::format(R"({{"mpps": {}, "wrong": {}, "median_us": {}, "p99_us": {}}})",
                                 static_cast<double>(tally.right) / in_microseconds(tally.time),
                                 tally.wrong, in_microseconds(tally.latency.percentile(50)),
                                 in_microseconds(tally.latency.percentile(99)))
                  << std::endl;
    }
}

}  // namespace
}  // namespace pcycle::bench

int main(int argc, char** argv) { pcycle::bench::serve({argv, argv + argc}); }
