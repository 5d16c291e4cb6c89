// Formats the JSON output of the tools.
#pragma once

#include <cmath>
#include <nlohmann/json.hpp>
#include <optional>

#include "config/values/duration.hpp"

namespace pcycle {

/// Keys keep the order that they were added in.
using Json = nlohmann::ordered_json;

template <typename Value>
Json value_or_null(const std::optional<Value>& value) {
    return value ? Json(*value) : Json();
}

/// Rounds to a tenth of a microsecond, which is all that a measurement here is good for.
inline double microseconds_for_json(Duration duration) {
    return std::round(in_microseconds(duration) * 10) / 10;
}

/// Writes one line for each key of the object, and for each item of the lists that it holds.
std::string format_json(const Json& json);

}  // namespace pcycle
