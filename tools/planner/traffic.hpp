// Generates the four traffic patterns of Cao and Rouskas, between all routers that a path joins.
#pragma once

#include <array>
#include <string_view>

#include "config/network/network.hpp"

namespace pcycle {

enum class Pattern : std::uint8_t { equal, uniform, locality, reverse_locality };
inline constexpr auto pattern_names =
    std::to_array<std::string_view>({"equal", "uniform", "locality", "reverse-locality"});

/// The same seed gives the same rates on any machine. Throws InputError past the limit on demands.
std::vector<Demand> make_traffic(const Network& network, Pattern pattern, std::uint64_t seed);

/// Makes the rates add up to `total`, unless they are all 0.
void scale_to(std::vector<Demand>& demands, double total);

}  // namespace pcycle
