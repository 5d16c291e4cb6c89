// What the user asks of the planner.
#pragma once

#include <array>
#include <string_view>

#include "config/duration.hpp"

namespace pcycle {

enum class Scheme : std::uint8_t { frr, hamiltonian, frr_cycles };
inline constexpr auto scheme_names =
    std::to_array<std::string_view>({"frr", "hamiltonian", "frr-cycles"});

enum class Protect : std::uint8_t { link };
inline constexpr auto protect_names = std::to_array<std::string_view>({"link"});

constexpr std::string_view name_of(Scheme scheme) {
    return scheme_names[static_cast<std::size_t>(scheme)];
}
constexpr std::string_view name_of(Protect protect) {
    return protect_names[static_cast<std::size_t>(protect)];
}

struct PlanOptions {
    Scheme scheme = Scheme::frr_cycles;
    Protect protect = Protect::link;
    Duration time_limit = std::chrono::seconds(30);
};

}  // namespace pcycle
