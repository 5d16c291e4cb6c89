// spdlog's own asynchronous logger is not used, since it joins its thread at exit, and so would
// hang the daemon's end on a reader that has stalled.
#include "control/daemon/background_log.hpp"

#include <poll.h>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <optional>

#include "config/values/error.hpp"
#include "control/daemon/background_writer.hpp"

namespace pcycle {
namespace {

constexpr std::size_t max_waiting_lines = 8192;

/// This avoids stdio, because a blocked write would hold stdio's lock and keep the process from
/// exiting.
void write_to_standard_error(std::string_view text) {
    while (!text.empty()) {
        const ssize_t count = write(STDERR_FILENO, text.data(), text.size());
        if (count >= 0) {
            text.remove_prefix(static_cast<std::size_t>(count));
        } else if (pollfd room{STDERR_FILENO, POLLOUT, 0}; errno == EAGAIN) {
            poll(&room, 1, -1);
        } else if (errno != EINTR) {
            return;
        }
    }
}

void write_log_line(const std::string& line, std::size_t lost) {
    if (lost != 0)
        write_to_standard_error(fmt::format("[the log was read too slowly, and lost {} here]\n",
                                            counted(lost, "line")));
    write_to_standard_error(line);
}

}  // namespace

class BackgroundLog::Sink final : public spdlog::sinks::base_sink<std::mutex> {
public:
    /// Ends the queue. Later lines are written directly.
    void close() {
        const std::scoped_lock lock(mutex_);
        writer_.reset();
    }

private:
    void sink_it_(const spdlog::details::log_msg& message) override {
        spdlog::memory_buf_t line;
        formatter_->format(message, line);
        if (!writer_) return write_to_standard_error({line.data(), line.size()});
        writer_->post({line.data(), line.size()});
    }
    void flush_() override {}

    std::optional<BackgroundWriter> writer_{std::in_place, max_waiting_lines, write_log_line};
};

BackgroundLog::BackgroundLog() : sink_(std::make_shared<Sink>()) {
    spdlog::default_logger()->sinks() = {sink_};
}

BackgroundLog::~BackgroundLog() { sink_->close(); }

}  // namespace pcycle
