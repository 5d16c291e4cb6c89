// What the user asks of the planner.
#pragma once

#include <array>
#include <string_view>

#include "config/duration.hpp"
#include "config/limits.hpp"

namespace pcycle {

enum class Scheme : std::uint8_t { frr, hamiltonian, frr_cycles };
inline constexpr auto scheme_names =
    std::to_array<std::string_view>({"frr", "hamiltonian", "frr-cycles"});

enum class Protect : std::uint8_t { link, node, both };
inline constexpr auto protect_names = std::to_array<std::string_view>({"link", "node", "both"});

constexpr std::string_view name_of(Scheme scheme) {
    return scheme_names[static_cast<std::size_t>(scheme)];
}
constexpr std::string_view name_of(Protect protect) {
    return protect_names[static_cast<std::size_t>(protect)];
}

struct PlanOptions {
    Scheme scheme = Scheme::frr_cycles;
    Protect protect = Protect::link;
    /// Each detour gets labels of its own along its cycle, so that any router can be its merge
    /// point.
    bool plain_bypasses = false;
    Duration time_limit = std::chrono::seconds(30);

    bool protects_links() const { return protect != Protect::node; }
    bool protects_routers() const { return protect != Protect::link; }
    std::size_t longest_detour() const {
        // A bypass label counts down from 255 and caps the TTL beneath it when it is popped. This
        // leaves half of the range to the rest of the LSP.
        constexpr std::size_t longest_bypass = 128;
        return plain_bypasses || scheme == Scheme::frr ? longest_bypass : limits::detour_hops;
    }
};

}  // namespace pcycle
