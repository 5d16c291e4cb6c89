// Writes messages on a thread of its own, so that a reader that stalls holds up nobody else. Any
// thread may post.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <string>

namespace pcycle {

class BackgroundWriter {
public:
    /// Writes one message, and may block. `lost` counts the messages before it that were dropped
    /// from a full queue.
    using Write = std::function<void(const std::string& message, std::size_t lost)>;

    /// At most `capacity` messages wait. When the queue is full, a new message displaces the
    /// oldest.
    BackgroundWriter(std::size_t capacity, Write write);
    BackgroundWriter(const BackgroundWriter&) = delete;
    BackgroundWriter& operator=(const BackgroundWriter&) = delete;
    /// Waits up to a second for what is queued, and then leaves the thread to run until the process
    /// exits.
    ~BackgroundWriter();

    void post(std::string message);

private:
    /// The thread shares ownership of the queue, since a blocked write may outlast this object.
    struct Queue {
        std::mutex mutex;
        std::condition_variable changed;
        std::deque<std::string> messages;
        std::size_t lost = 0;
        bool is_closed = false;
        bool has_ended = false;
    };

    std::size_t capacity_;
    std::shared_ptr<Queue> queue_ = std::make_shared<Queue>();
};

}  // namespace pcycle
