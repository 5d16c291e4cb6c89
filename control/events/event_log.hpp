// Keeps a router's latest events for `pcycle events`, and writes each to the log. The control
// thread calls it.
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
        /// Events are numbered from 1, without gaps.
        std::uint64_t serial = 0;
        Time time{};
        Duration since_epoch{};
        std::string_view kind;
        std::string text;
        JsonObject facts;

        std::string json() const;
    };

    explicit EventLog(const std::string& router);

    /// `kind` must be a string literal, since it is not copied.
    void add(Time time, std::string_view kind, Severity severity, std::string text,
             JsonObject facts = {});

    /// Returns the first event after this serial number that is still kept, or null.
    const Event* after(std::uint64_t serial) const;
    std::uint64_t last_serial() const { return events_.empty() ? 0 : events_.back().serial; }

    /// Sets the offset that turns a monotonic time into the time of day.
    void set_epoch(Duration offset) { epoch_offset_ = offset; }
    Duration since_epoch(Time time) const { return time.time_since_epoch() + epoch_offset_; }

private:
    std::shared_ptr<spdlog::logger> log_;
    std::deque<Event> events_;
    Duration epoch_offset_{};
};

}  // namespace pcycle
