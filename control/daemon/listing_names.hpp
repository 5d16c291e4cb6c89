// What `pcycle show` can list.
#pragma once

#include <array>
#include <string_view>

namespace pcycle {

inline constexpr std::array<std::string_view, 5> listing_names{"ports", "bfd", "labels", "routes",
                                                               "counters"};

}  // namespace pcycle
