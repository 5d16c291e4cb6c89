// A router's latest events, for the log and for `pcycle events`. Control thread.
#pragma once

#include <deque>
#include <memory>

#include "config/io/json_text.hpp"
#include "config/values/duration.hpp"

namespace spdlog {
class logger;
}

namespace pcycle {

class EventLog {
public:
    static constexpr std::size_t max_events = 4096;
    enum class Severity : std::uint8_t { debug, info, warning };

    struct Event {
        /// From 1, without gaps.
        std::uint64_t serial = 0;
        Time time{};
        Duration since_epoch{};
        std::string_view kind;
        std::string text;
        JsonObject facts;

        std::string json() const;
    };

    explicit EventLog(const std::string& router);

    /// `kind` is a literal.
    void add(Time time, std::string_view kind, Severity severity, std::string text,
             JsonObject facts = {});

    /// The first event after this serial number that is still kept, or null.
    const Event* after(std::uint64_t serial) const;
    std::uint64_t last_serial() const { return events_.empty() ? 0 : events_.back().serial; }

    /// Tells it what to add to a time to get the time of day.
    void set_epoch(Duration offset) { epoch_offset_ = offset; }
    Duration since_epoch(Time time) const { return time.time_since_epoch() + epoch_offset_; }

private:
    std::shared_ptr<spdlog::logger> log_;
    std::deque<Event> events_;
    Duration epoch_offset_{};
};

}  // namespace pcycle
