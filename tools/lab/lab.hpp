// `pcycle lab run` from start to end.
#pragma once

#include "tools/lab/experiment.hpp"

namespace pcycle::lab {

enum class Ports : std::uint8_t { ring, veth };
inline constexpr auto ports_names = std::to_array<std::string_view>({"ring", "veth"});

struct Options {
    Ports ports = Ports::ring;
    /// Where these are absent, the form of the lab decides.
    std::optional<Duration> bfd_interval;
    std::optional<double> rate;
    std::uint8_t bfd_multiplier = 3;
    /// First, each link in turn is cut and mended.
    bool every_link = false;
    /// Then these are made in order, and each lasts.
    std::vector<Scenario> failures;
    unsigned repeats = 1;
    /// Last, traffic runs for this long.
    Duration hold{};
};

struct Result {
    Ports ports{};
    Settings settings;
    Sweep before;
    std::vector<Measurement> measurements;
    std::optional<Trial> held;
    Sweep after;
    std::uint64_t false_alarms = 0;
    std::uint64_t stalls = 0;
    Duration longest_stall{};

    /// Whether every LSP that has a path works, before, after and in between.
    bool is_good() const;
};

/// The link that "A-B" names, or "A-B#2" among parallel ones. Throws InputError.
Scenario parse_cut(const Plan& plan, std::string_view text);
/// Throws InputError.
Scenario parse_router_failure(const Plan& plan, std::string_view name);

/// Starts and ends the EAL, so a process can call it once.
Result run(const Plan& plan, const Options& options);

}  // namespace pcycle::lab
