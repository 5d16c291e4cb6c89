#include "control/events/event_log.hpp"

#include <fmt/chrono.h>
#include <spdlog/spdlog.h>

namespace pcycle {

std::string EventLog::Event::json() const {
    using namespace std::chrono_literals;
    const std::string date =
        fmt::format("{:%FT%T}.{:06}Z", fmt::gmtime(since_epoch / 1s), since_epoch % 1s / 1us);
    return JsonObject()
        .add("serial", serial)
        .add("time", date)
        .add("monotonic_ns", time.time_since_epoch().count())
        .add("event", kind)
        .add_all(facts)
        .add("text", text)
        .text();
}

EventLog::EventLog(const std::string& router) : log_(spdlog::default_logger()->clone(router)) {}

void EventLog::add(Time time, std::string_view kind, Severity severity, std::string text,
                   JsonObject facts) {
    constexpr std::array levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn};
    log_->log(levels[static_cast<std::size_t>(severity)], "{}", text);
    events_.push_back(
        {last_serial() + 1, time, since_epoch(time), kind, std::move(text), std::move(facts)});
    if (events_.size() > max_events) events_.pop_front();
}

const EventLog::Event* EventLog::after(std::uint64_t serial) const {
    if (serial >= last_serial()) return nullptr;
    const std::uint64_t first = events_.front().serial;
    return &events_[std::max(serial + 1, first) - first];
}

}  // namespace pcycle
