// What systemd is told, if it started the daemon: readiness, and signs of life. Control thread.
#pragma once

#include <systemd/sd-daemon.h>

#include "control/router.hpp"

namespace pcycle {

class Supervisor {
public:
    Supervisor() {
        std::uint64_t microseconds = 0;
        if (sd_watchdog_enabled(0, &microseconds) > 0)
            interval_ = std::chrono::microseconds(microseconds / 4);
        sd_notify(0, "READY=1");
    }
    Supervisor(const Supervisor&) = delete;
    Supervisor& operator=(const Supervisor&) = delete;
    ~Supervisor() { sd_notify(0, "STOPPING=1"); }

    /// A worker that hangs silences the watchdog as much as this thread does.
    void serve(Router& router, Time now) {
        if (interval_ == Duration() || now < next_ || !router.have_workers_moved()) return;
        sd_notify(0, "WATCHDOG=1");
        next_ = now + interval_;
    }

private:
    /// 0 without a watchdog.
    Duration interval_{};
    Time next_ = Time::min();
};

}  // namespace pcycle
