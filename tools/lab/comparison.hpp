// `pcycle lab compare`: one LSP under each recovery mode, on real routers in the ring lab, through
// the scenarios of Ahn, Jang and Chun, and of the report on the hybrid algorithm.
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
    /// Without these, the network's first demand, or else two routers that are farthest apart.
    std::optional<std::string> from;
    std::optional<std::string> to;
    Timing timing = Timing::simulated;
    Duration delay = std::chrono::microseconds(200);
    bfd::Timers timers{std::chrono::microseconds(100), 3};
    double rate = 100'000;
    std::function<bool()> is_interrupted = [] { return false; };
};

struct Reading {
    /// What failed, in order.
    std::vector<std::string> failures;
    /// Of the last of those.
    Trial failure;
    /// Where the LSP then runs. Empty if it does not.
    Routes routes;
    /// Of all at once. Absent if the LSP had not recovered.
    std::optional<Trial> repair;

    /// The outage; or where nothing was lost, the longest that the egress delivered nothing.
    /// Absent if the LSP did not recover.
    std::optional<Duration> recovery_time() const;
};

/// What is set aside before any failure.
struct Reserved {
    std::size_t labels = 0;
    /// In links, at the LSP's rate.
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
    /// With the one demand, and no LAN.
    Network network;
    std::vector<ModeResult> modes;

    /// Those of all modes, in order.
    std::vector<Situation> situations() const;
};

/// Needs a running EAL. Throws InputError.
Comparison compare_modes(Network network, const ComparisonOptions& options,
                         std::span<const Mode> modes = compared_modes);

/// Starts and ends the EAL, so a process can call it once.
Comparison run_comparison(Network network, ComparisonOptions options);

}  // namespace pcycle::lab
