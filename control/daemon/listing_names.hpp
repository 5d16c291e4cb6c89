// What `pcycle show` can list.
#pragma once

#include <array>
#include <string_view>

namespace pcycle {

inline constexpr auto listing_names = std::to_array<std::string_view>(
    {"ports", "bfd", "labels", "routes", "counters", "lsps", "links"});

}  // namespace pcycle
