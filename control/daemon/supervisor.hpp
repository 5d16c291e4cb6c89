// Tells systemd, if it started the daemon, that the daemon is ready, alive or stopping. The control
// thread calls it.
#pragma once

#include <systemd/sd-daemon.h>

#include "control/daemon/background_writer.hpp"
#include "control/router/router.hpp"

namespace pcycle {

class Supervisor {
public:
    Supervisor() {
        std::uint64_t microseconds = 0;
        if (sd_watchdog_enabled(0, &microseconds) > 0)
            interval_ = std::chrono::microseconds(microseconds / 4);
        notifier_.post("READY=1");
    }
    Supervisor(const Supervisor&) = delete;
    Supervisor& operator=(const Supervisor&) = delete;
    ~Supervisor() { notifier_.post("STOPPING=1"); }

    /// Feeds the watchdog only if every worker has made progress, so that a hung worker trips it as
    /// a hung control thread does.
    void serve(Router& router, Time now) {
        if (interval_ == Duration() || now < next_ || !router.plane.qsbr.have_all_moved()) return;
        notifier_.post("WATCHDOG=1");
        next_ = now + interval_;
    }

private:
    /// This is 0 if there is no watchdog.
    Duration interval_{};
    Time next_ = Time::min();
    /// sd_notify() blocks while systemd's socket is full, so another thread calls it.
    BackgroundWriter notifier_{
        16, [](const std::string& state, std::size_t /*lost*/) { sd_notify(0, state.c_str()); }};
};

}  // namespace pcycle
