// Holds the options that the user gives the planner.
#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>

#include "config/router/recovery.hpp"
#include "config/values/duration.hpp"
#include "config/values/limits.hpp"

namespace pcycle {

struct Plan;

enum class Scheme : std::uint8_t { frr, hamiltonian, area, encircling, frr_cycles, optimal, given };
inline constexpr auto scheme_names = std::to_array<std::string_view>(
    {"frr", "hamiltonian", "area", "encircling", "frr-cycles", "optimal", "given"});

enum class Protect : std::uint8_t { link, node, both };
inline constexpr auto protect_names = std::to_array<std::string_view>({"link", "node", "both"});

enum class Objective : std::uint8_t { spare, oversubscription, balanced };
inline constexpr auto objective_names =
    std::to_array<std::string_view>({"spare", "oversubscription", "balanced"});

constexpr std::string_view name_of(Scheme scheme) {
    return scheme_names[static_cast<std::size_t>(scheme)];
}
constexpr std::string_view name_of(Protect protect) {
    return protect_names[static_cast<std::size_t>(protect)];
}
constexpr std::string_view name_of(Objective objective) {
    return objective_names[static_cast<std::size_t>(objective)];
}

struct PlanOptions {
    Scheme scheme = Scheme::optimal;
    Protect protect = Protect::both;
    /// Each detour gets labels of its own along its cycle, so that any router can be its merge
    /// point.
    bool plain_bypasses = false;
    /// If this is set, traffic carries labels only while it is on a detour.
    bool plain_ip = false;
    std::size_t max_hops = limits::detour_hops;
    /// No detour may add more delay than this to the traffic that it carries.
    std::optional<Duration> max_delay{};
    /// An automatic area grows to at most this many routers.
    std::size_t area_size = 8;

    /// This is the plan that the routers run now. Its addresses and labels are kept where possible.
    std::shared_ptr<const Plan> earlier{};

    /// These are the defaults for demands that do not choose for themselves.
    Recovery recovery = Recovery::local;
    bool merge_at_next_hop = false;
    bool hitless = false;
    bool ecmp = false;
    Duration hitless_margin = HitlessConfig().margin;

    Objective objective = Objective::balanced;
    /// The balanced objective lets repairs add this multiple of TI-LFA's mean delay.
    std::optional<double> delay_ratio{};
    /// This fraction above the least spare capacity may be spent on fewer cycles and shorter
    /// detours.
    double tolerance = 0.02;
    std::optional<std::size_t> max_cycles{};
    bool one_cycle_per_link = false;

    /// Without a time limit, searches end after a fixed amount of work, which is the same on any
    /// machine.
    std::optional<Duration> time_limit{};
    /// When this returns true, a search ends with the best plan so far.
    std::function<bool()> is_interrupted = [] { return false; };
    std::function<void(std::string_view)> show_progress = [](std::string_view) {};

    /// Returns the end of a search that starts now.
    Time deadline() const { return time_limit ? Clock::now() + *time_limit : never; }
    bool protects_links() const { return protect != Protect::node; }
    bool protects_routers() const { return protect != Protect::link; }
    std::size_t longest_detour() const {
        return plain_bypasses || scheme == Scheme::frr ? std::min(max_hops, limits::bypass_hops)
                                                       : max_hops;
    }
};

}  // namespace pcycle
