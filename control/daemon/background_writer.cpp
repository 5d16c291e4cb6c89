#include "control/daemon/background_writer.hpp"

#include <thread>
#include <utility>

namespace pcycle {

BackgroundWriter::BackgroundWriter(std::size_t capacity, Write write) : capacity_(capacity) {
    std::thread([queue = queue_, write = std::move(write)] {
        std::unique_lock lock(queue->mutex);
        for (;;) {
            queue->changed.wait(lock, [&] { return queue->is_closed || !queue->messages.empty(); });
            if (queue->messages.empty()) break;
            const std::string message = std::move(queue->messages.front());
            queue->messages.pop_front();
            const std::size_t lost = std::exchange(queue->lost, 0);
            lock.unlock();
            write(message, lost);
            lock.lock();
        }
        queue->has_ended = true;
        queue->changed.notify_all();
    }).detach();
}

BackgroundWriter::~BackgroundWriter() {
    std::unique_lock lock(queue_->mutex);
    queue_->is_closed = true;
    queue_->changed.notify_all();
    queue_->changed.wait_for(lock, std::chrono::seconds(1), [&] { return queue_->has_ended; });
}

void BackgroundWriter::post(std::string message) {
    {
        const std::scoped_lock lock(queue_->mutex);
        if (queue_->messages.size() == capacity_) {
            queue_->messages.pop_front();
            ++queue_->lost;
        }
        queue_->messages.push_back(std::move(message));
    }
    queue_->changed.notify_all();
}

}  // namespace pcycle
