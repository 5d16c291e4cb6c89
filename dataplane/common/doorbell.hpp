// Lets workers wake the control thread, as when they punt a frame to it. However many frames there
// are, only one system call is made for each time that the control thread looks.
#pragma once

#include <sys/eventfd.h>

#include <atomic>
#include <system_error>

#include "config/io/files.hpp"

namespace pcycle {

class Doorbell {
public:
    Doorbell() : event_(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) {
        if (!event_) throw std::system_error(errno, std::generic_category(), "eventfd");
    }

    void ring() {
        if (!rung_.exchange(true)) eventfd_write(event_.get(), 1);
    }
    /// The control thread calls this before it takes what is queued.
    void reset() {
        eventfd_t count = 0;
        if (rung_ && eventfd_read(event_.get(), &count) == 0) rung_ = false;
    }
    bool is_rung() const { return rung_.load(std::memory_order_relaxed); }
    /// The descriptor is readable from `ring` until `reset`.
    int descriptor() const { return event_.get(); }

private:
    FileDescriptor event_;
    std::atomic<bool> rung_ = false;
};

}  // namespace pcycle
