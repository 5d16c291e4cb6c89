// Runs `pcycle lab run` from start to end.
#pragma once

#include "tools/lab/experiment.hpp"
#include "tools/rollout/rollout.hpp"

namespace pcycle::lab {

enum class Ports : std::uint8_t { ring, veth };
inline constexpr auto ports_names = std::to_array<std::string_view>({"ring", "veth"});

struct Options {
    Ports ports = Ports::ring;
    /// Where these are absent, the kind of ports decides the default.
    std::optional<Duration> bfd_interval;
    std::optional<EchoInterval> echo_interval;
    std::optional<double> rate;
    std::uint8_t bfd_multiplier = 3;
    /// This is the one-way delay of each link. Only rings can have one.
    Duration delay{};
    /// First, each link in turn is cut and mended, and then each router fails and is revived.
    bool every_link = false;
    bool every_router = false;
    /// Then these happen in order.
    std::vector<Episode> episodes;
    /// Each failure is made this many times.
    unsigned repeats = 1;
    /// Then the routers move to this plan, under traffic. That works only on veth.
    std::optional<Plan> next_plan;
    /// Last, traffic runs for this long.
    Duration hold{};
};

struct RollOut {
    rollout::Result course;
    Trial traffic;
};

struct Result {
    Ports ports{};
    Settings settings;
    Duration delay{};
    Sweep before;
    std::vector<Measurement> failures;
    std::vector<Measurement> repairs;
    std::optional<RollOut> roll_out;
    std::optional<Trial> held;
    Sweep after;
    /// These try the static routes before the failures, and after them but before any roll-out.
    Sweep routes_before;
    Sweep routes_after;
    std::uint64_t false_alarms = 0;
    std::uint64_t false_suspicions = 0;
    /// This is the median over all ports, at the start. It is zero if they send no echoes.
    Duration echo_interval{};
    std::uint64_t stalls = 0;
    Duration longest_stall{};

    /// Returns whether every LSP that has a path worked before, after and in between.
    bool is_good() const;
};

/// Parses a link's delay. Throws InputError if it is malformed or too long.
Duration parse_delay(std::string_view text);

/// Starts and ends the EAL, so a process can call it once.
Result run(const Plan& plan, const Options& options);

}  // namespace pcycle::lab
