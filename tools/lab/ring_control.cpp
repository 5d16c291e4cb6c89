#include "tools/lab/ring_control.hpp"

#include <poll.h>

#include <algorithm>

namespace pcycle::lab {
namespace {

/// If a doorbell goes unanswered for longer than this, forwarding waits for it. So a stall of the
/// control thread also stops all routers alike.
constexpr Duration longest_lag = std::chrono::microseconds(200);
/// The thread stays awake this long after a doorbell. Waking it for each router would add up delays
/// that real routers have in parallel.
constexpr Duration time_awake = std::chrono::milliseconds(1);

}  // namespace

RingControl::RingControl(const Routers& routers, bool has_own_thread) : routers_(routers) {
    if (has_own_thread) thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
}

std::unique_lock<std::mutex> RingControl::hold() {
    const std::scoped_lock in_line(next_in_line_);
    return std::unique_lock(mutex_);
}

bool RingControl::step(Time now) {
    if (!thread_.joinable()) return serve_next(now);
    if (!is_behind(now)) return false;
    const auto held = hold();
    return serve_next(Clock::now());
}

/// A link-state advertisement rings the doorbell of every router. One is answered at a time, so
/// that frames can move in between.
bool RingControl::serve_next(Time now) {
    for (std::size_t i = 0; i < routers_.size(); ++i) {
        if (routers_[i]->plane.doorbell.is_rung() && std::ranges::find(rung_, i) == rung_.end())
            rung_.push_back(i);
    }
    const bool has_rung = !rung_.empty();
    if (has_rung) {
        routers_[rung_.front()]->serve(now);
        rung_.pop_front();
    }
    if (now >= next_turn_) {
        routers_[turns_++ % routers_.size()]->serve(now);
        next_turn_ = now + Router::serve_interval / routers_.size();
    }
    return has_rung;
}

bool RingControl::is_behind(Time now) {
    const std::uint64_t progress = progress_.load();
    const bool has_moved = std::exchange(progress_seen_, progress) != progress;
    const bool is_busy = progress % 2 != 0 || std::ranges::any_of(routers_, [](const auto& router) {
                             return router->plane.doorbell.is_rung();
                         });
    waiting_since_ = is_busy && !has_moved ? std::min(waiting_since_, now) : never;
    return now - longest_lag > waiting_since_;
}

void RingControl::run(const std::stop_token& stop) {
    std::vector<pollfd> doorbells;
    for (Time awake_until = Time::min(); !stop.stop_requested();) {
        std::unique_lock held = hold();
        const Time now = Clock::now();
        ++progress_;
        if (serve_next(now)) awake_until = now + time_awake;
        ++progress_;
        if (!rung_.empty()) continue;
        doorbells.clear();
        for (const auto& router : routers_)
            doorbells.push_back({router->plane.doorbell.descriptor(), POLLIN, 0});
        const timespec timeout{0, now < awake_until ? 0 : (next_turn_ - now).count()};
        held.unlock();
        ppoll(doorbells.data(), doorbells.size(), &timeout, nullptr);
    }
}

}  // namespace pcycle::lab
