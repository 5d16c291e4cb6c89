// How long the machine keeps a polling thread waiting, and which BFD timers follow from that.
#include <fmt/format.h>

#include <future>

#include <utility>
#include "control/bfd/session.hpp"
#include "dataplane/ports/cpus.hpp"
#include "tools/doctor/doctor.hpp"
#include "tools/report/table.hpp"

namespace pcycle::doctor {
namespace {

using namespace std::chrono_literals;

Duration spin(std::optional<unsigned> cpu, Duration period) {
    if (cpu && !pin_to(*cpu))
        throw std::system_error(errno, std::generic_category(),
                                fmt::format("moving to CPU {}", *cpu));
    Duration longest{};
    Time last = Clock::now();
    for (const Time end = last + period; last < end;) {
        const Time now = Clock::now();
        longest = std::max(longest, now - std::exchange(last, now));
    }
    return longest;
}

}  // namespace

Duration measure_longest_stall(const std::vector<unsigned>& cpus, Duration period) {
    std::vector<std::future<Duration>> spinners;
    spinners.reserve(cpus.size());
    for (const unsigned cpu : cpus)
        spinners.push_back(std::async(std::launch::async, spin, cpu, period));
    Duration longest = cpus.empty() ? spin(std::nullopt, period) : Duration();
    for (std::future<Duration>& spinner : spinners) longest = std::max(longest, spinner.get());
    return longest;
}

Duration interval_for(Duration longest_stall) {
    for (Duration decade = 100us;; decade *= 10) {
        for (const int factor : {1, 2, 5}) {
            if (factor * decade >= longest_stall) return factor * decade;
        }
    }
}

Finding judge_stall(const Intent& intent, Duration longest_stall, Duration period) {
    const Duration interval = interval_for(longest_stall);
    const std::string detail =
        fmt::format("the longest in {} was {}, so this machine can hold BFD at {} x 3",
                    to_string(period), format_duration(longest_stall), to_string(interval));
    if (intent.router) {
        for (const PortConfig& port : intent.router->ports) {
            if (port.bfd_interval && *port.bfd_interval < interval)
                return {
                    "stalls", Status::warning, detail,
                    fmt::format(R"(raise "bfd_interval" of port {} to {}, or isolate the cores)",
                                port.name, to_string(interval))};
        }
    }
    if (interval <= bfd::Timers().interval) return {"stalls", Status::ok, detail};
    return {"stalls", Status::warning, detail,
            fmt::format("start pcycled with --bfd-interval {}, or isolate its cores",
                        to_string(interval))};
}

}  // namespace pcycle::doctor
