// Turns signals into a descriptor that can be polled. Create it before any other thread starts, so
// that all of them inherit the signal mask.
#pragma once

#include <poll.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <csignal>
#include <initializer_list>

#include "config/io/files.hpp"

namespace pcycle {

class Signals {
public:
    explicit Signals(std::initializer_list<int> numbers) {
        sigset_t signals;
        sigemptyset(&signals);
        for (const int number : numbers) sigaddset(&signals, number);
        pthread_sigmask(SIG_BLOCK, &signals, nullptr);
        event_ = FileDescriptor(signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC));
    }

    /// Returns a descriptor that is readable once a signal has come.
    int descriptor() const { return event_.get(); }
    bool has_come() const {
        pollfd event{descriptor(), POLLIN, 0};
        return poll(&event, 1, 0) > 0;
    }
    /// Returns whether a signal has come, as `has_come` does, but also consumes it.
    bool take() const {
        signalfd_siginfo signal{};
        return read(descriptor(), &signal, sizeof signal) > 0;
    }

private:
    FileDescriptor event_;
};

struct StopSignals : Signals {
    StopSignals() : Signals({SIGINT, SIGTERM}) {}
};

}  // namespace pcycle
