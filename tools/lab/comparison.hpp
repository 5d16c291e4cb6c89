// Runs `pcycle lab compare`. It puts one LSP, under each recovery mode and on real routers in the
// ring lab, through the scenarios of Ahn, Jang and Chun, and of the report on the hybrid algorithm.
#pragma once

#include "config/network/network.hpp"
#include "tools/lab/experiment.hpp"
#include "tools/lab/situations.hpp"

namespace pcycle::lab {

struct Mode {
    std::string_view name;
    Recovery recovery{};
    bool merge_at_next_hop = false;
    bool hitless = false;
};

inline constexpr auto compared_modes = std::to_array<Mode>({
    {"local", Recovery::local},
    {"least-cost", Recovery::least_cost},
    {"link-only", Recovery::least_cost, true},
    {"otel", Recovery::otel},
    {"makam", Recovery::makam},
    {"haskin", Recovery::haskin},
    {"segment", Recovery::segment},
    {"hybrid", Recovery::hybrid},
    {"segment hitless", Recovery::segment, false, true},
    {"local hitless", Recovery::local, false, true},
});

enum class Timing : std::uint8_t { simulated, real };
inline constexpr auto timing_names = std::to_array<std::string_view>({"simulated", "real"});

struct ComparisonOptions {
    /// These are the LSP's ends. Without them it follows the network's first demand, or else joins
    /// two routers that are farthest apart.
    std::optional<std::string> from;
    std::optional<std::string> to;
    Timing timing = Timing::simulated;
    Duration delay = std::chrono::microseconds(200);
    bfd::Timers timers{std::chrono::microseconds(100), 3};
    double rate = 100'000;
    std::function<bool()> is_interrupted = [] { return false; };
};

struct Reading {
    /// Names what failed, in order.
    std::vector<std::string> failures;
    /// This is the measurement of the last of those failures.
    Trial failure;
    /// The LSP runs on these routes afterwards. The list is empty if it does not recover.
    Routes routes;
    /// This measures the repair of all the failures at once. It is absent if the LSP had not
    /// recovered.
    std::optional<Trial> repair;

    /// Returns the outage or, if nothing was lost, the longest time that the egress delivered
    /// nothing. Returns nothing if the LSP did not recover.
    std::optional<Duration> recovery_time() const;
};

/// Counts the resources that a mode sets aside before any failure.
struct Reserved {
    std::size_t labels = 0;
    /// Capacity is counted in links, at the LSP's rate.
    double capacity = 0;
    std::size_t buffer_bytes = 0;
};

struct ModeResult {
    Mode mode;
    std::vector<RouterId> working_route;
    Reserved reserved;
    /// Situations that would leave no path are left out.
    std::map<Situation, Reading> readings;
    std::uint64_t false_alarms = 0;
};

struct Comparison {
    ComparisonOptions options;
    /// This is the network as it was run, with a single demand and no LANs.
    Network network;
    std::vector<ModeResult> modes;

    /// Returns the situations that any mode met, in order.
    std::vector<Situation> situations() const;
};

/// Needs a running EAL. Throws InputError.
Comparison compare_modes(Network network, const ComparisonOptions& options,
                         std::span<const Mode> modes = compared_modes);

/// Starts and ends the EAL, so a process can call it once.
Comparison run_comparison(Network network, ComparisonOptions options);

}  // namespace pcycle::lab
