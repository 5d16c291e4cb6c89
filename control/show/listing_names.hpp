// Names the listings that `pcycle show` offers.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace pcycle {

enum class Listing : std::uint8_t {
    ports,
    bfd,
    liveness,
    neighbours,
    labels,
    routes,
    lsps,
    cycles,
    protection,
    links,
    counters,
    events,
    file
};
inline constexpr auto listing_names = std::to_array<std::string_view>(
    {"ports", "bfd", "liveness", "neighbours", "labels", "routes", "lsps", "cycles", "protection",
     "links", "counters", "events", "file"});

}  // namespace pcycle
