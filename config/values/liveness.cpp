#include "config/values/liveness.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>

#include "config/values/error.hpp"

namespace pcycle {

EchoInterval parse_echo_interval(std::string_view text) {
    using namespace std::chrono_literals;
    if (text == "auto") return EchoInterval::automatic();
    const auto refuse = [&] {
        return InputError(fmt::format(
            R"({} is no echo interval: use whole microseconds from 20us to 1s, "auto", or 0s for no echoes)",
            quote(text)));
    };
    Duration interval{};
    try {
        interval = parse_duration(text);
    } catch (const InputError&) {
        throw refuse();
    }
    if (interval != 0s && (interval < 20us || interval > 1s || interval % 1us != 0ns))
        throw refuse();
    return {interval};
}

std::string to_string(EchoInterval interval) {
    return interval.is_automatic ? "auto" : to_string(interval.fixed);
}

LossLimit parse_loss_limit(std::string_view text) {
    double percent = 0;
    const auto [end, error] =
        std::from_chars(text.begin(), text.end(), percent, std::chars_format::fixed);
    const bool is_in_range = percent == 0 || (percent >= 0.01 && percent <= 50);
    if (error != std::errc() || std::string_view(end, text.end()) != "%" || !is_in_range) {
        throw InputError(fmt::format(
            "{} is no limit on loss: use a percentage from 0.01% to 50%, or 0% for no limit",
            quote(text)));
    }
    return {static_cast<std::uint32_t>(std::lround(percent * 1e4))};
}

std::string to_string(LossLimit limit) { return fmt::format("{:g}%", limit.per_million / 1e4); }

}  // namespace pcycle
