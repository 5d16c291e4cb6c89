// Reads and writes the settings for BFD echoes, as flags and router files give them. Any thread may
// call these.
#pragma once

#include <cstdint>

#include "config/values/duration.hpp"

namespace pcycle {

/// Sets the time between a port's echoes.
struct EchoInterval {
    static constexpr EchoInterval none() { return {}; }
    static constexpr EchoInterval automatic() { return {{}, true}; }

    /// This is zero unless the operator has fixed the interval.
    Duration fixed{};
    /// The port finds the interval itself, whatever the neighbour's BFD says of echoes.
    bool is_automatic = false;

    bool operator==(const EchoInterval&) const = default;
};

/// Reads "auto", "0s", or an interval that a poll loop can keep. Throws InputError.
EchoInterval parse_echo_interval(std::string_view text);
std::string to_string(EchoInterval interval);

/// A link may lose this share of its echoes before it is drained. Zero sets no limit.
struct LossLimit {
    std::uint32_t per_million = 0;

    double share() const { return per_million / 1e6; }
    bool operator==(const LossLimit&) const = default;
};

/// Reads a percentage, such as "0.5%". Throws InputError.
LossLimit parse_loss_limit(std::string_view text);
std::string to_string(LossLimit limit);

}  // namespace pcycle
