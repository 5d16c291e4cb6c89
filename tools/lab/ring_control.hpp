// Does the work of the control thread for all the ring lab's routers, one router at a time.
#pragma once

#include <deque>
#include <mutex>
#include <thread>

#include "control/router/router.hpp"

namespace pcycle::lab {

/// With a thread of its own, control work runs beside forwarding, as in a daemon. That needs the
/// real clock.
class RingControl {
public:
    using Routers = std::vector<std::unique_ptr<Router>>;

    RingControl(const Routers& routers, bool has_own_thread);

    /// The forwarding thread calls this at each step. Returns whether it answered a doorbell.
    bool step(Time now);
    /// While this lock is held, the caller may use the routers' control state, and replace routers.
    [[nodiscard]] std::unique_lock<std::mutex> hold();

private:
    bool serve_next(Time now);
    bool is_behind(Time now);
    void run(const std::stop_token& stop);

    const Routers& routers_;
    std::mutex mutex_;
    /// This is held while waiting for `mutex_`, so that its holder cannot take it again first.
    std::mutex next_in_line_;
    Time next_turn_ = Time::min();
    std::size_t turns_ = 0;
    /// Lists the routers whose doorbell waits for an answer, the oldest first.
    std::deque<std::size_t> rung_;

    /// The thread counts up before and after each answer, so this is odd during one.
    std::atomic<std::uint64_t> progress_ = 0;
    std::uint64_t progress_seen_ = 0;
    Time waiting_since_ = never;
    std::jthread thread_;
};

}  // namespace pcycle::lab
