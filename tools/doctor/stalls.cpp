// Measures how long the machine keeps a polling thread waiting, and works out which BFD and echo
// timers follow from that.
#include <fmt/format.h>

#include <future>

#include <utility>
#include "dataplane/liveness/bfd_session.hpp"
#include "dataplane/liveness/echo_session.hpp"
#include "dataplane/ports/cpus.hpp"
#include "tools/doctor/doctor.hpp"
#include "tools/render/table.hpp"

namespace pcycle::doctor {
namespace {

using namespace std::chrono_literals;

Stalls spin(std::optional<unsigned> cpu, Duration period) {
    if (cpu && !pin_to(*cpu))
        throw std::system_error(errno, std::generic_category(),
                                fmt::format("moving to CPU {}", *cpu));
    Duration longest{};
    EchoTimer timer;
    Time last = Clock::now();
    for (Time end = last + period, next_period = last + EchoTimer::period; last < end;) {
        const Time now = Clock::now();
        const Duration gap = now - std::exchange(last, now);
        longest = std::max(longest, gap);
        timer.note_lateness(gap);
        if (now < next_period) continue;
        timer.end_period();
        next_period = now + EchoTimer::period;
    }
    return {longest, timer.interval()};
}

}  // namespace

Stalls measure_stalls(const std::vector<unsigned>& cpus, Duration period) {
    std::vector<std::future<Stalls>> spinners;
    spinners.reserve(cpus.size());
    for (const unsigned cpu : cpus)
        spinners.push_back(std::async(std::launch::async, spin, cpu, period));
    Stalls worst = cpus.empty() ? spin(std::nullopt, period) : Stalls();
    for (std::future<Stalls>& spinner : spinners) {
        const Stalls stalls = spinner.get();
        worst = {std::max(worst.longest, stalls.longest),
                 std::max(worst.echo_interval, stalls.echo_interval)};
    }
    return worst;
}

Duration interval_for(Duration longest_stall) {
    for (Duration decade = 100us;; decade *= 10) {
        for (const int factor : {1, 2, 5}) {
            if (factor * decade >= longest_stall) return factor * decade;
        }
    }
}

Finding check_stall(const PlannedStart& planned, Duration longest_stall, Duration period) {
    const Duration interval = interval_for(longest_stall);
    const std::string detail =
        fmt::format("the longest in {} was {}, so this machine can hold BFD at {} x 3",
                    to_string(period), format_duration(longest_stall), to_string(interval));
    if (planned.router) {
        for (const PortConfig& port : planned.router->ports) {
            if (port.bfd_interval && *port.bfd_interval < interval)
                return {
                    "stalls", Status::warning, detail,
                    fmt::format(R"(raise "bfd_interval" of port {} to {}, or isolate the cores)",
                                port.name, to_string(interval))};
        }
    }
    if (interval <= bfd::default_interval) return {"stalls", Status::ok, detail};
    return {"stalls", Status::warning, detail,
            fmt::format("start pcycled with --bfd-interval {}, or isolate its cores",
                        to_string(interval))};
}

Finding check_echoes(Duration echo_interval) {
    const Duration detection = EchoSession::max_missed * echo_interval;
    const std::string detail =
        fmt::format("these stalls allow echoes every {} at best, which find a cut in {}",
                    to_string(echo_interval), to_string(detection));
    if (detection < 1ms) return {"echoes", Status::ok, detail};
    return {"echoes", Status::warning, detail,
            "for repair in under a millisecond, give the workers cores that nothing else uses"};
}

}  // namespace pcycle::doctor
