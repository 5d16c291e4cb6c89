// SIGINT and SIGTERM as something to wait for. Make it before any other thread starts, so that all
// of them inherit the mask.
#pragma once

#include <poll.h>
#include <sys/signalfd.h>

#include <csignal>

#include "config/files.hpp"

namespace pcycle {

class StopSignals {
public:
    StopSignals() {
        sigset_t signals;
        sigemptyset(&signals);
        sigaddset(&signals, SIGINT);
        sigaddset(&signals, SIGTERM);
        pthread_sigmask(SIG_BLOCK, &signals, nullptr);
        event_ = FileDescriptor(signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC));
    }

    /// Readable once one has come.
    int descriptor() const { return event_.get(); }
    bool has_come() const {
        pollfd event{descriptor(), POLLIN, 0};
        return poll(&event, 1, 0) > 0;
    }

private:
    FileDescriptor event_;
};

}  // namespace pcycle
